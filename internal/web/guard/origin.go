package guard

import (
	"net/netip"
	"net/url"
	"slices"
	"strings"

	"github.com/lamewatch/lamewatch/internal/web/site"
)

// proxyHeaders betray a proxy, trusted or not, behind which anyone may stand.
var proxyHeaders = []string{"Forwarded", "Via", "X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "X-Real-Ip"}

// findClientAddress works out where a request came from, and how.
func findClientAddress(r *site.Request) {
	r.Addr, r.Encrypted = parseAddr(r.RemoteAddr), r.TLS != nil
	if !viaProxy(r) {
		relayed := slices.ContainsFunc(proxyHeaders, func(name string) bool { return r.Header[name] != nil })
		r.Local = r.Addr.IsLoopback() && !relayed && loopbackName(r)
		return
	}
	if schemes := listed(r, "X-Forwarded-Proto"); len(schemes) > 0 {
		r.Encrypted = strings.EqualFold(schemes[len(schemes)-1], "https")
	}
	// Each proxy appends its own peer, so all before the last stranger may be forged.
	for _, hop := range slices.Backward(listed(r, "X-Forwarded-For")) {
		r.Addr = parseAddr(hop)
		if !r.Settings.HTTP.Proxies.Contains(r.Addr) {
			break
		}
	}
}

func viaProxy(r *site.Request) bool { return r.Settings.HTTP.Proxies.Contains(parseAddr(r.RemoteAddr)) }

func listed(r *site.Request, header string) []string {
	return strings.FieldsFunc(strings.Join(r.Header.Values(header), ","), func(c rune) bool { return c == ',' || c == ' ' || c == '\t' })
}

// parseAddr reads an address with or without a port. Anything else gives the zero
// Addr, which lies in no network.
func parseAddr(text string) netip.Addr {
	addr, err := netip.ParseAddr(text)
	if err != nil {
		withPort, _ := netip.ParseAddrPort(text)
		addr = withPort.Addr()
	}
	return addr.Unmap().WithZone("")
}

// knownHost reports whether the Host header is one that the operator chose.
func knownHost(r *site.Request) bool {
	_, public, _ := strings.Cut(string(r.Settings.HTTP.URL), "://")
	return loopbackName(r) || public != "" && hostName(r.Host) == hostName(public)
}

// loopbackName reports whether the Host header is one that no stranger controls.
func loopbackName(r *site.Request) bool {
	host := hostName(r.Host)
	addr := parseAddr(host)
	return host == "localhost" || addr.IsLoopback() || addr.IsUnspecified() ||
		host != "" && host == hostName(string(r.Settings.HTTP.Listen))
}

func hostName(authority string) string {
	return strings.TrimSuffix(strings.ToLower((&url.URL{Host: authority}).Hostname()), ".")
}
