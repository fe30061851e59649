package irisclient

import (
	"crypto/rand"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
)

const found = `<d:domain entityName="shop.test"/>`

func TestTheClientBacktracks(t *testing.T) {
	serving := iris.ServerConfig{Handler: &scriptedService{replies: map[string]string{"test": answer(found)}}}
	stranger := iris.ServerConfig{Handler: new(scriptedService)}
	beepPort := startServer(t, BEEP, serving)
	r := startResolver(t, publish("test", 1, XPC, beepPort)+publish("test", 2, LWZ, startServer(t, LWZ, stranger))+publish("test", 3, BEEP, beepPort))
	if got := describeSteps(ask(t, Client{Resolvers: r}, "iris:dreg2/bottom/shop.test/domain-name/shop.test")); got != "test/beep" {
		t.Error(got)
	}
	if got := describeSteps(ask(t, Client{Resolvers: r}, "iris.lwz:dreg2//test")); !strings.Contains(got, "over LWZ refused: authority-error") {
		t.Error(got)
	}
	if got, want := describeSteps(ask(t, Client{Resolvers: r}, "iris:dreg2//nowhere")), "no answer for nowhere: no NAPTR record names a suitable server (nowhere); nowhere has no address"; got != want {
		t.Error(got)
	}
}

func TestTheClientLeavesLWZWhenTold(t *testing.T) {
	var noise strings.Builder
	for range 200 {
		noise.WriteString(rand.Text())
	}
	large := answer("<d:domain>" + noise.String() + "</d:domain>")
	config := iris.ServerConfig{Handler: &scriptedService{replies: map[string]string{"test": large, "127.0.0.1": large}}}
	lwzPort, xpcPort := startServer(t, LWZ, config), startServer(t, XPC, config)
	r := startResolver(t, publish("test", 1, LWZ, lwzPort)+publish("test", 2, XPC, xpcPort))
	if got := describeSteps(ask(t, Client{Resolvers: r}, "iris.lwz:dreg2//test")); got != "test/xpc" {
		t.Error(got)
	}
	if got := describeSteps(ask(t, Client{Resolvers: r, XPCPort: xpcPort}, fmt.Sprint("iris.lwz:dreg2//127.0.0.1:", lwzPort))); got != "127.0.0.1/xpc" {
		t.Error(got)
	}
	got := describeSteps(ask(t, Client{Resolvers: r, XPCPort: startServer(t, BEEP, config)}, "iris.lwz:dreg2//test"))
	if !strings.Contains(got, "the response is too large") || !strings.Contains(got, "over XPC") {
		t.Error(got)
	}
}

func TestReferrals(t *testing.T) {
	service := &scriptedService{replies: map[string]string{
		"a":    answer(referTo("b", "x")+referTo("B.", "X")+`<searchContinuation authority="c" bagRef="k"><d:findContacts><d:city/></d:findContacts></searchContinuation>`) + `<bags><bag id="k"><b:token>7</b:token></bag></bags>`,
		"b":    answer(found + `<entity authority="a" temporaryReference="true"/>`),
		"c":    answer(found),
		"ping": answer(referTo("pong", "x")),
		"pong": answer(referTo("ping", "x")),
		"many": answer(referTo("b", "1") + referTo("b", "2") + referTo("b", "3") + referTo("b", "4")),
		"odd":  answer(`<searchContinuation authority="b"/><entity authority="b" bagRef="k"/><entity authority="b" resolution="up"/>` + referTo("gone", "x") + referTo("c", "x")),
	}}
	port := startServer(t, XPC, iris.ServerConfig{Handler: service})
	var zone strings.Builder
	for authority := range service.replies {
		zone.WriteString(publish(authority, 1, XPC, port))
	}
	r := startResolver(t, zone.String())
	for _, c := range []struct {
		authority string
		limit     int
		want      string
	}{
		{"a", 0, "a/xpc"},
		{"ping", 9, `ping/xpc, pong/xpc, follow the referral to "ping": the referrals form a loop`},
		{"many", 2, `many/xpc, b/xpc, b/xpc, follow the referral to "b": the limit of 2 referrals is reached`},
		{"odd", 9, `odd/xpc, follow the referral to "b": the search continuation holds no query, follow the referral to "b": the response lacks the bag "k", ` +
			`follow the referral to "b": unknown resolution method "up": choose from direct, bottom, top, no answer for gone: no NAPTR record names a suitable server (gone); gone has no address, c/xpc`},
		{"a", 2, "a/xpc, b/xpc, c/xpc"},
	} {
		if got := describeSteps(ask(t, Client{Resolvers: r, MaxReferrals: c.limit}, "iris:dreg2//"+c.authority+"/domain-name/x")); got != c.want {
			t.Errorf("got  %s\nwant %s", got, c.want)
		}
	}

	service.mu.Lock()
	defer service.mu.Unlock()
	const scope = ` xmlns="urn:ietf:params:xml:ns:iris1" xmlns:d="urn:ietf:params:xml:ns:dreg1" xmlns:b="urn:bag"`
	want := `<searchSet><bag><b:token` + scope + `>7</b:token></bag><d:findContacts` + scope + `><d:city/></d:findContacts></searchSet>`
	if got := string(service.requests[len(service.requests)-1].XML); !strings.Contains(got, want) {
		t.Errorf("the search was continued as %s", got)
	}
}

func TestCredentialsStayWithTheAuthorityNamed(t *testing.T) {
	secured, certificate := transporttest.Secure(t), transporttest.NewCertificate(t, "test", "other")
	service := &scriptedService{replies: map[string]string{"test": answer(referTo("test", "y") + referTo("other", "x")), "other": answer(found)}}
	secured.Config.Handler, secured.Config.TLS.Certificates[0] = service, certificate.Certificate
	port := startServer(t, XPCS, secured.Config)
	r := startResolver(t, publish("test", 1, XPCS, port)+publish("other", 1, XPCS, port)+publish("hijacked", 1, XPCS, port))
	for account, credentials := range map[string]Credentials{"bob": {Account: "bob", Password: "kEw1"}, "robot": {Certificate: &secured.Robot.Certificate}} {
		client := Client{Resolvers: r, Roots: certificate.Trust().RootCAs, Credentials: credentials, MaxReferrals: 9}
		ask(t, client, "iris:dreg2//test/domain-name/x")
		if got := describeSteps(ask(t, client, "iris:dreg2//hijacked")); !strings.Contains(got, "not for hijacked") {
			t.Error(got)
		}
		service.mu.Lock()
		var seen []string
		for _, request := range service.requests {
			seen = append(seen, request.Client.Account+"@"+request.Authority)
		}
		service.requests = nil
		service.mu.Unlock()
		if got := strings.Join(seen, " "); got != account+"@test "+account+"@test @other" {
			t.Errorf("the server saw %s", got)
		}
	}
}

func TestParseResponse(t *testing.T) {
	text := `<?xml version="1.0" encoding="UTF-16"?><i:response xmlns:i="urn:ietf:params:xml:ns:iris1"><i:resultSet><i:answer><entity/></i:answer><i:nameNotFound/></i:resultSet></i:response>`
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes([]byte(text))
	if r, err := ParseResponse(wide); err != nil || len(r.Results) != 1 || !r.Has("nameNotFound") || !strings.HasPrefix(string(r.XML), "<i:response") {
		t.Errorf("got %+v, %v", r, err)
	}
	for _, bad := range []string{"", "<response><resultSet/></response>", "<a", strings.Repeat("<a>", 100_000)} {
		if _, err := ParseResponse([]byte(bad)); err == nil {
			t.Errorf("%.40q was accepted", bad)
		}
	}
}
