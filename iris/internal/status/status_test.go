package status

import (
	"os"
	"slices"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/internal/testing/transporttest"
	"github.com/lamewatch/lamewatch/iris"
)

func TestEveryElementIsValid(t *testing.T) {
	const awkward = "<a> & \"b\" ]]> \x00\x1b\xff"
	for _, xml := range [][]byte{
		Versions{Protocol: "iris.lwz1", RequestOctets: 1, ResponseOctets: 2}.XML(),
		Versions{Protocol: "iris.xpc1", RequestOctets: 1, Mechanisms: []string{"PLAIN", "EXTERNAL"}, RegistryTypes: []string{"a", "b"}}.XML(),
		RequestTooLarge(1), ResponseTooLarge(1), Other(SystemError, ""), Other(DataError, awkward),
		AuthenticationSuccess(), AuthenticationFailure(awkward),
	} {
		transporttest.Validate(t, xml)
	}
}

func TestTheRFCsExamplesAreRead(t *testing.T) {
	example := func(name string) []byte {
		data, err := os.ReadFile(testenv.Shared(t, "spec/examples/"+name+".xml"))
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	versions, err := ReadVersions(example("rfc4992_A_01-versions"))
	if !slices.Equal(versions.Mechanisms, []string{"PLAIN", "EXTERNAL"}) || len(versions.RegistryTypes) != 2 {
		t.Errorf("got %+v, %v", versions, err)
	}
	transporttest.ExpectRefusal(t, ReadRefusal(example("rfc4991_5_01-size")), iris.TooLarge)
	transporttest.ExpectRefusal(t, ReadRefusal(example("rfc4993_A_06-responseSize")), iris.TooLarge)
	transporttest.ExpectRefusal(t, ReadRefusal(example("rfc4991_7_01-authenticationFailure")), iris.LoginFailed)
}

func TestUTF16IsRead(t *testing.T) {
	text := append([]byte(`<?xml version="1.0" encoding="UTF-16"?>`), Other(AuthorityError, "no")...)
	wide, _ := unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewEncoder().Bytes(text)
	transporttest.ExpectRefusal(t, ReadRefusal(wide), iris.UnknownAuthority)
}
