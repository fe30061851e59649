package irisclient

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"net/url"
	"strconv"
	"strings"

	"github.com/lamewatch/lamewatch/internal/irisclient/search"
	"github.com/lamewatch/lamewatch/registry"
)

// Target says whom to ask.
type Target struct {
	RegistryType string // abbreviated, in lower case
	Method       Method
	Authority    Host
	Transport    Transport // empty for any
	Server       Host      // if set, it is asked on the Authority's behalf, with no S-NAPTR
}

// Method is a way of finding an authority's server.
type Method string

// The methods (RFC 3981 section 7.3.2; RFC 3982 sections 6.2 and 6.3).
const (
	Direct Method = ""
	Bottom Method = "bottom"
	Top    Method = "top"
)

func parseMethod(text string) (Method, error) {
	switch method := Method(strings.ToLower(text)); method {
	case Direct, "direct":
		return Direct, nil
	case Bottom, Top:
		return method, nil
	}
	return "", fmt.Errorf("unknown resolution method %q: choose from direct, bottom, top", text)
}

// Host is a domain name or an IP address, with a port or without.
type Host struct {
	Name string // canonical, and an IPv6 address without brackets
	Port uint16
}

// ParseHost reads HOST or HOST:PORT.
func ParseHost(text string) (Host, error) {
	var host Host
	name, port, err := net.SplitHostPort(text)
	if err != nil {
		name = strings.TrimSuffix(strings.TrimPrefix(text, "["), "]")
	} else if number, err := strconv.ParseUint(port, 10, 16); err != nil || number == 0 {
		return Host{}, fmt.Errorf("%q has no valid port", text)
	} else {
		host.Port = uint16(number)
	}
	if addr, err := netip.ParseAddr(name); err == nil {
		host.Name = addr.Unmap().String()
		return host, nil
	}
	if strings.ContainsAny(name, "@:/[]") {
		return Host{}, fmt.Errorf("%q is not HOST or HOST:PORT", text)
	}
	domain, err := registry.ParseName(name)
	host.Name = string(domain)
	return host, err
}

func (h Host) String() string {
	if h.Port != 0 {
		return net.JoinHostPort(h.Name, strconv.Itoa(int(h.Port)))
	}
	if strings.Contains(h.Name, ":") {
		return "[" + h.Name + "]"
	}
	return h.Name
}

func (h Host) isAddress() bool {
	_, err := netip.ParseAddr(h.Name)
	return err == nil
}

func (h Host) isLoopback() bool {
	addr, _ := netip.ParseAddr(h.Name)
	return addr.IsLoopback() || h.Name == localhost
}

// URI is an IRIS URI (RFC 3981 section 7.1).
type URI struct {
	Target
	Class, Name string // both empty if it names no entity, which means iris/id
}

// IsURI reports whether text starts like an IRIS URI, and so is not an entity's name.
func IsURI(text string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(text), ":")
	return found && (scheme == "iris" || strings.HasPrefix(scheme, "iris."))
}

// ParseURI reads SCHEME:TYPE/[METHOD]/AUTHORITY[/CLASS/NAME].
func ParseURI(text string) (URI, error) {
	uri, err := parseURI(text)
	if err != nil {
		return URI{}, fmt.Errorf("read the URI %q: %w", text, err)
	}
	return uri, nil
}

func parseURI(text string) (uri URI, err error) {
	scheme, rest, _ := strings.Cut(text, ":")
	parts := strings.SplitN(strings.TrimSuffix(rest, "/"), "/", 5)
	if !IsURI(text) || len(parts) != 3 && len(parts) != 5 || parts[0] == "" {
		return uri, errors.New("it is not of the form iris:TYPE/[METHOD]/AUTHORITY[/CLASS/NAME], as in iris:dreg2//example/domain-name/shop.example")
	}
	if _, transport, found := strings.Cut(scheme, "."); found {
		uri.Transport, err = ParseTransport(transport)
		if err != nil {
			return uri, err
		}
	}
	for i := range parts {
		parts[i], err = url.QueryUnescape(parts[i])
		if err != nil {
			return uri, err
		}
	}
	if len(parts) == 5 {
		uri.Class, uri.Name = parts[3], parts[4]
		if uri.Class == "" || uri.Name == "" {
			return uri, errors.New("the class or the name is empty")
		}
	}
	uri.RegistryType = search.Abbreviate(parts[0])
	uri.Method, err = parseMethod(parts[1])
	if err != nil {
		return uri, err
	}
	uri.Authority, err = ParseHost(parts[2])
	return uri, err
}
