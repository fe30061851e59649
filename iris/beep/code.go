package beep

import (
	"fmt"
	"strings"

	"github.com/lamewatch/lamewatch/iris"
	"github.com/lamewatch/lamewatch/iris/internal/frontend"
)

// replyCode is one of RFC 3080 section 8.
type replyCode uint16

const (
	codeSuccess        replyCode = 200
	codeUnavailable    replyCode = 421
	codeTryLater       replyCode = 450
	codeAborted        replyCode = 451
	codeLoginLater     replyCode = 454
	codeSyntax         replyCode = 500
	codeParameter      replyCode = 501
	codeNotImplemented replyCode = 504
	codeLoginFailed    replyCode = 535
	codeNeedsTLS       replyCode = 538
	codeActionNotTaken replyCode = 550
	codeInvalid        replyCode = 553
	codePolicy         replyCode = 554
)

var codeOf = map[iris.Outcome]replyCode{
	iris.Busy:             codeUnavailable,
	iris.RateLimited:      codeTryLater,
	iris.Failed:           codeAborted,
	iris.Malformed:        codeSyntax,
	iris.OtherVersion:     codeNotImplemented,
	iris.LoginFailed:      codeLoginFailed,
	iris.UnknownAuthority: codeActionNotTaken,
	iris.TooLarge:         codePolicy,
}

func (c replyCode) outcome() iris.Outcome {
	for outcome, code := range codeOf {
		if code == c {
			return outcome
		}
	}
	if c == codeLoginLater || c/10 == codeLoginFailed/10 {
		return iris.LoginFailed
	}
	return iris.Malformed
}

func errorElement(code replyCode, format string, args ...any) element {
	return element{XMLName: xmlName("error"), Code: code, Text: fmt.Sprintf(format, args...)}
}

func refusalElement(refusal *iris.RefusalError) element {
	return errorElement(codeOf[refusal.Outcome], "%s", refusal.Text)
}

// refusal turns an <error>, or a <close> that gives a cause, into a client's error.
func (e element) refusal() *iris.RefusalError {
	return frontend.Refuse(e.Code.outcome(), "%s", strings.Join(strings.Fields(fmt.Sprintf("%s (BEEP code %d)", e.Text, e.Code)), " "))
}
