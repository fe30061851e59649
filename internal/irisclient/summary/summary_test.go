package summary

import (
	"strings"
	"testing"

	"github.com/lamewatch/lamewatch/internal/irisclient"
)

func TestWrite(t *testing.T) {
	response, err := irisclient.ParseResponse([]byte(`<i:response xmlns:i="urn:ietf:params:xml:ns:iris1"><i:resultSet><i:answer>
		<domain entityName="shop.test">
			<nameServer entityName="ns1.shop.test" lame="queryRefused"/>
			<registrant entityName="C1"><displayName>Zoë&#x9b;2J&#x202e;
				forged line</displayName></registrant>
			<enhancedStatus><transfer disposition="prohibited" actor="registrar"/>
				<lame><appliedDate>2026-12-19T02:00:07Z</appliedDate><description>All refuse.</description><lameReason>queryRefused</lameReason></lame>
			</enhancedStatus>
			<lastLamenessCheckDateTime>2026-12-20T02:00:07Z</lastLamenessCheckDateTime>
		</domain>
		<i:entity authority="other" entityClass="local" entityName="aup"/><i:searchContinuation authority="next"/>
		</i:answer><i:additional><contact entityName="C1">
			<eMail private="true"/><postalAddress><city doNotRedistribute="1">Oslo</city></postalAddress><noParent/>
		</contact></i:additional><i:limitExceeded><i:explanation>Too
		many.</i:explanation></i:limitExceeded></i:resultSet></i:response>`))
	if err != nil {
		t.Fatal(err)
	}
	const want = `domain shop.test
  name server          ns1.shop.test  (lame: queryRefused)
  registrant           C1 (Zoë\u009b2J\u202e forged line)
  status               transfer (prohibited, by the registrar)
  status               lame (queryRefused) since 2026-12-19T02:00:07Z: All refuse.
  last lameness check  2026-12-20T02:00:07Z

referral to other for local aup

referral to next for the rest of the search

contact C1 (referred to above)
  e-mail          (withheld: private)
  postal address
    city          Oslo  (do not redistribute)
  no parent       yes
`
	var got strings.Builder
	if err := Write(&got, response); err != nil || got.String() != want {
		t.Errorf("got %v:\n%s\nwant:\n%s", err, &got, want)
	}
	if got := Problem(response.Errors[0], ""); got != "limit exceeded: Too many." {
		t.Error(got)
	}
}

func TestHarmless(t *testing.T) {
	if got := Harmless("a\x1b[2J\r\n\a\x7f\xff\u200c"); got != `a\x1b[2J \a\x7f`+"\ufffd\u200c" {
		t.Errorf("got %q", got)
	}
	if got := HarmlessXML([]byte("<a>\r\n\t\u009b\u202eé</a><!--\x1b-->")); got != "<a>\n\t&#x9B;&#x202E;é</a><!--&#x1B;-->" {
		t.Errorf("got %q", got)
	}
}
