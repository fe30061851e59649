package irisclient

import (
	"context"
	"fmt"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"

	"github.com/miekg/dns"

	"github.com/lamewatch/lamewatch/internal/irisclient/search"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/beep"
	"github.com/lamewatch/lamewatch/iris/lwz"
	"github.com/lamewatch/lamewatch/iris/xpc"
)

// startResolver answers on loopback from the records, and SERVFAIL below "broken".
func startResolver(t *testing.T, zone string) resolver {
	t.Helper()
	var records []dns.RR
	parser := dns.NewZoneParser(strings.NewReader("$TTL 1\n"+strings.ReplaceAll(zone, "\t", "")+"\n"), ".", "")
	for record, ok := parser.Next(); ok; record, ok = parser.Next() {
		records = append(records, record)
	}
	if parser.Err() != nil {
		t.Fatal(parser.Err())
	}
	answer := func(w dns.ResponseWriter, query *dns.Msg) {
		reply, question := new(dns.Msg).SetReply(query), query.Question[0]
		for _, record := range records {
			if record.Header().Name == question.Name && record.Header().Rrtype == question.Qtype {
				reply.Answer = append(reply.Answer, record)
			}
		}
		if strings.HasSuffix(question.Name, "broken.") {
			reply.Rcode = dns.RcodeServerFailure
		}
		_ = w.WriteMsg(reply)
	}
	address := transporttest.ServeUDP(t, func(ctx context.Context, conn *net.UDPConn) error {
		context.AfterFunc(ctx, func() { _ = conn.Close() })
		_ = dns.ActivateAndServe(nil, conn, dns.HandlerFunc(answer)) // it ends with the socket
		return nil
	})
	return resolver{netip.MustParseAddrPort(address)}
}

// scriptedService is an IRIS service that replies by authority with the inside of a <response>.
type scriptedService struct {
	transporttest.Echo
	replies map[string]string

	mu       sync.Mutex
	requests []iris.Request
}

func (s *scriptedService) Serve(_ context.Context, request iris.Request) ([]byte, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	request.XML = append([]byte(nil), request.XML...)
	s.requests = append(s.requests, request)
	reply, known := s.replies[request.Authority]
	if !known {
		return nil, iris.ErrUnknownAuthority
	}
	return fmt.Appendf(nil, `<response xmlns="%s" xmlns:d="urn:ietf:params:xml:ns:dreg1" xmlns:b="urn:bag">%s</response>`, search.CoreURN, reply), nil
}

func answer(content string) string { return "<resultSet><answer>" + content + "</answer></resultSet>" }

func referTo(authority, name string) string {
	return fmt.Sprintf(`<entity authority=%q registryType="dreg2" entityClass="domain-name" entityName=%q/>`, authority, name)
}

// startServer returns the port.
func startServer(t *testing.T, transport Transport, config iris.ServerConfig) uint16 {
	var address string
	switch transport {
	case LWZ:
		address = transporttest.ServeUDP(t, lwz.NewServer(config).Serve)
	case BEEP:
		address = transporttest.ServeTCP(t, beep.NewServer(config).Serve)
	default:
		address = transporttest.ServeTCP(t, xpc.NewServer(config).Serve)
	}
	return netip.MustParseAddrPort(address).Port()
}

// publish returns the records that lead from an authority to a port on loopback.
func publish(authority string, order int, transport Transport, port uint16) string {
	return fmt.Sprintf(`%[1]s NAPTR %[2]d 0 "s" "DREG2:iris.%[3]s" "" _%[2]d.%[1]s
		%[1]s NAPTR %[2]d 0 "s" "DREG1:iris.%[3]s" "" _%[2]d.%[1]s
		_%[2]d.%[1]s SRV 0 0 %[4]d iris.%[1]s
		iris.%[1]s A 127.0.0.1
		`, authority, order, transport, port)
}

func ask(t *testing.T, client Client, text string) []Step {
	t.Helper()
	uri, err := ParseURI(text)
	if err != nil {
		t.Fatal(err)
	}
	client.Timeout = transporttest.Timeout
	return client.Ask(t.Context(), uri.Target, search.Lookup(uri.RegistryType, uri.Class, uri.Name))
}

// describeSteps tells steps as "AUTHORITY/TRANSPORT" or their errors.
func describeSteps(steps []Step) string {
	var told []string
	for _, step := range steps {
		if step.Err != nil {
			told = append(told, step.Err.Error())
		} else {
			told = append(told, step.At.Authority+"/"+string(step.At.Transport))
		}
	}
	return strings.Join(told, ", ")
}
