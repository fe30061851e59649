package lastlook

import (
	"cmp"
	"context"
	"crypto/rand"
	"net"
	"net/netip"
	"slices"
	"sync"

	"github.com/miekg/dns"
	"golang.org/x/time/rate"

	"github.com/lamewatch/lamewatch/internal/cases"
	"github.com/lamewatch/lamewatch/prober"
	"github.com/lamewatch/lamewatch/registry"
)

// tries is how often a question is asked before it counts as failed. A resolver that was
// too slow for one try has the answer ready for the next.
const tries = 3

// Resolvers asks a prober's resolvers whether domains work.
type Resolvers struct {
	config prober.Config
	pace   *rate.Limiter
}

// NewResolvers takes the resolvers, the source addresses, the timeout and the rate for one server.
func NewResolvers(config prober.Config) *Resolvers {
	config.Timeout = cmp.Or(config.Timeout, prober.DefaultTimeout)
	return &Resolvers{config, rate.NewLimiter(cmp.Or(rate.Limit(config.ServerRate), rate.Inf), 1)}
}

// outcome is what a resolver makes of a question, in rising order of weight.
type outcome uint8

const (
	failed   outcome = iota // SERVFAIL or silence
	denied                  // NXDOMAIN
	unusable                // the reply says nothing of the domain
	answered
)

// resolve believes any resolver that gets an answer. That none does counts only if one of
// them can still reach the parent zone.
func (r *Resolvers) resolve(ctx context.Context, domain registry.Name) (result cases.LookResult) {
	for _, resolver := range r.config.Resolvers {
		switch r.askAll(ctx, resolver, domain) {
		case answered:
			return cases.Resolves
		case unusable:
		default:
			if result == "" && r.works(ctx, resolver, domain.Parent()) {
				result = cases.Unresolvable
			}
		}
	}
	if ctx.Err() != nil { // a resolver that was not heard out might have answered
		return ""
	}
	return result
}

// askAll asks for what makes a domain's web site or mail work, since a parking server or
// a load balancer may answer nothing else.
func (r *Resolvers) askAll(ctx context.Context, resolver netip.AddrPort, domain registry.Name) outcome {
	questions := []dns.Question{
		{Name: domain.FQDN(), Qtype: dns.TypeSOA}, {Name: domain.FQDN(), Qtype: dns.TypeA}, {Name: domain.FQDN(), Qtype: dns.TypeMX},
	}
	if www, err := registry.ParseName("www." + string(domain)); err == nil {
		questions = append(questions, dns.Question{Name: www.FQDN(), Qtype: dns.TypeA})
	}
	outcomes := make([]outcome, len(questions))
	var asking sync.WaitGroup
	for i, question := range questions {
		asking.Go(func() { outcomes[i] = r.ask(ctx, resolver, question) })
	}
	asking.Wait()
	return slices.Max(outcomes)
}

// works asks for a name that no resolver can have cached.
func (r *Resolvers) works(ctx context.Context, resolver netip.AddrPort, zone registry.Name) bool {
	madeUp := rand.Text()[:12] + "-lamewatch."
	if zone != registry.Root {
		madeUp += zone.FQDN()
	}
	got := r.ask(ctx, resolver, dns.Question{Name: madeUp, Qtype: dns.TypeA})
	return got == denied || got == answered
}

func (r *Resolvers) ask(ctx context.Context, resolver netip.AddrPort, question dns.Question) outcome {
	client := dns.Client{Timeout: r.config.Timeout, Dialer: &net.Dialer{}}
	for _, source := range []netip.Addr{r.config.Source4, r.config.Source6} {
		if source.IsValid() && source.Is4() == resolver.Addr().Unmap().Is4() {
			client.Dialer.LocalAddr = net.UDPAddrFromAddrPort(netip.AddrPortFrom(source, 0))
		}
	}
	for range tries {
		if r.pace.Wait(ctx) != nil {
			return unusable
		}
		query := new(dns.Msg).SetQuestion(question.Name, question.Qtype).SetEdns0(1232, false)
		query.CheckingDisabled = true // a bogus domain still works for those who do not validate
		reply, _, err := client.ExchangeContext(ctx, query, resolver.String())
		switch {
		case err != nil, reply.Rcode == dns.RcodeServerFailure:
		case !reply.RecursionAvailable:
			return unusable
		case reply.Rcode == dns.RcodeSuccess: // without a record too: the resolver accepts the servers, and other names may work
			return answered
		case reply.Rcode == dns.RcodeNameError:
			return denied
		default:
			return unusable
		}
	}
	return failed
}
