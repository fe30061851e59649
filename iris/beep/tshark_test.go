package beep

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
)

// capture records what both ends of a connection write, as a pcap file. Capturing
// at the interface would need root.
type capture struct {
	net.Listener
	mu     sync.Mutex
	file   []byte
	stream [2][]byte // from the client, and from the server
}

type recordingConn struct {
	net.Conn
	capture *capture
	end     int
}

func (c *capture) Accept() (net.Conn, error) {
	conn, err := c.Listener.Accept()
	return recordingConn{conn, c, 1}, err
}

func (t recordingConn) Write(data []byte) (int, error) {
	t.capture.record(t.end, data)
	return t.Conn.Write(data)
}

func (c *capture) record(from int, data []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.file == nil {
		const rawIP = 101
		c.file, _ = binary.Append(nil, binary.BigEndian, []uint32{0xa1b2c3d4, 2<<16 | 4, 0, 0, 1 << 16, rawIP})
	}
	const loopback, ackAndPush = 0x7f000001, 0x18
	size, ports := uint32(40+len(data)), [2]uint32{40000, 702}
	c.file, _ = binary.Append(c.file, binary.BigEndian, []uint32{
		0, 0, size, size,
		0x4500<<16 | size, 0, 64<<24 | 6<<16, loopback, loopback,
		ports[from]<<16 | ports[1-from], uint32(len(c.stream[from])), uint32(len(c.stream[1-from])), 5<<28 | ackAndPush<<16 | 0xffff, 0,
	})
	c.file, c.stream[from] = append(c.file, data...), append(c.stream[from], data...)
}

// dissect returns the keyword of each frame that tshark finds, and its complaints.
func dissect(t *testing.T, file []byte) (keywords []string, complaints string) {
	path := filepath.Join(t.TempDir(), "session.pcap")
	if err := os.WriteFile(path, file, 0o600); err != nil {
		t.Fatal(err)
	}
	out, err := exec.Command(testenv.Program(t, "tshark"), "-n", "-r", path, "-d", "tcp.port==702,beep", "-O", "beep").Output()
	if err != nil {
		t.Fatalf("tshark: %v", err)
	}
	for _, match := range regexp.MustCompile(`(?m)^ +(?:Command: (MSG|RPY|ERR)|Window: )`).FindAllSubmatch(out, -1) {
		keywords = append(keywords, cmp.Or(string(match[1]), "SEQ"))
	}
	found := regexp.MustCompile(`(?im)^.*(expert info|malformed|undissected|dissector bug|violation).*$`).FindAll(out, -1)
	return keywords, string(bytes.Join(found, []byte("\n")))
}

func TestTsharkReadsASession(t *testing.T) {
	t.Parallel()
	recorded := new(capture)
	address := transporttest.ServeTCP(t, func(ctx context.Context, listener net.Listener) error {
		recorded.Listener = listener
		return NewServer(plain).Serve(ctx, recorded)
	})
	session, err := newInitiator(recordingConn{transporttest.Connect(t, "tcp", address), recorded, 0}, "test")
	if err == nil {
		err = session.logIn("ANONYMOUS", []byte("tshark"))
	}
	if err != nil {
		t.Fatal(err)
	}
	client := Client{session: session}
	_, err = client.ExchangeAll(t.Context(), [][]byte{[]byte("<fill 12000"), []byte(transporttest.Filler(9000)), []byte("<bad")})
	transporttest.ExpectRefusal(t, err, iris.Malformed)
	_ = client.Close()

	recorded.mu.Lock()
	defer recorded.mu.Unlock()
	keywords, complaints := dissect(t, recorded.file)
	if complaints != "" {
		t.Errorf("tshark complains:\n%s", complaints)
	}
	both := string(recorded.stream[0]) + string(recorded.stream[1])
	for _, keyword := range []string{"MSG", "RPY", "ERR", "SEQ"} {
		sent := len(regexp.MustCompile(fmt.Sprintf(`(?m)^%s \d`, keyword)).FindAllString(both, -1))
		read := len(slices.DeleteFunc(slices.Clone(keywords), func(k string) bool { return k != keyword }))
		if sent == 0 || read != sent {
			t.Errorf("tshark read %d %s frames of %d", read, keyword, sent)
		}
	}

	damaged := strings.Replace(string(recorded.file), "RPY 0 0 . 0", "RPY 0 0 ? 0", 1)
	if _, complaints := dissect(t, []byte(damaged)); complaints == "" {
		t.Error("tshark does not complain of a damaged frame either")
	}
}
