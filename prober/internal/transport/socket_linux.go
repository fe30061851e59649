package transport

import (
	"encoding/binary"
	"math"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"
)

// seesICMP says whether a shared socket sees ICMP errors on this system.
const seesICMP = true

func (s *udpSocket) setOptions(ipv6 bool) (err error) {
	level, option := unix.SOL_IP, unix.IP_RECVERR
	if ipv6 {
		level, option = unix.SOL_IPV6, unix.IPV6_RECVERR
	}
	if controlErr := s.raw.Control(func(fd uintptr) {
		// Only a privileged process may pass net.core.rmem_max; Drops covers the rest.
		_ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, s.buffer)
		err = unix.SetsockoptInt(int(fd), level, option, 1)
	}); controlErr != nil {
		return controlErr
	}
	return err
}

// Capacity returns how many replies may safely be outstanding. There is no
// limit where Drops can tell of an overflow.
func (s *udpSocket) Capacity() int { return math.MaxInt32 }

// Drops counts the packets that a full buffer has turned away since the last call.
func (s *udpSocket) Drops() uint32 {
	var info [unix.SK_MEMINFO_VARS]uint32
	size := uint32(unsafe.Sizeof(info))
	_ = s.raw.Control(func(fd uintptr) {
		// x/sys has no call for an option of this shape.
		_, _, _ = unix.Syscall6(unix.SYS_GETSOCKOPT, fd, unix.SOL_SOCKET, unix.SO_MEMINFO,
			uintptr(unsafe.Pointer(&info)), uintptr(unsafe.Pointer(&size)), 0)
	})
	drops := info[unix.SK_MEMINFO_DROPS] - s.drops
	s.drops += drops
	// The kernel also counts packets with a bad checksum, which any server can send.
	if !s.backlogged.Swap(false) && info[unix.SK_MEMINFO_RMEM_ALLOC] == 0 {
		return 0
	}
	return drops
}

// Bounced returns, without waiting, the packets that ICMP "port unreachable"
// has come back for. Their Data is as much as the ICMP message quoted.
func (s *udpSocket) Bounced() (packets []Packet) {
	data, control := &s.bounced[0], &s.bounced[1]
	_ = s.raw.Control(func(fd uintptr) {
		for {
			n, controlLen, _, to, err := unix.Recvmsg(int(fd), data[:], control[:], unix.MSG_ERRQUEUE|unix.MSG_DONTWAIT)
			if err != nil {
				return
			}
			if isPortUnreachable(control[:controlLen]) {
				packets = append(packets, Packet{Peer: addrPort(to), Data: append([]byte(nil), data[:n]...)})
			}
		}
	})
	return packets
}

// isPortUnreachable reads the errno that opens struct sock_extended_err; see ip(7).
func isPortUnreachable(control []byte) bool {
	_, data, _, err := unix.ParseOneSocketControlMessage(control)
	return err == nil && len(data) >= 4 && unix.Errno(binary.NativeEndian.Uint32(data)) == unix.ECONNREFUSED
}

func addrPort(address unix.Sockaddr) netip.AddrPort {
	switch a := address.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		return netip.AddrPortFrom(netip.AddrFrom16(a.Addr), uint16(a.Port))
	}
	return netip.AddrPort{}
}
