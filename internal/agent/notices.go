package agent

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/setup"
)

// noticeState keeps runs from overlapping, and tells how they went.
type noticeState struct {
	sending sync.Mutex

	mu     sync.Mutex
	status alerts.NoticeStatus
}

func (n *noticeState) snapshot() alerts.NoticeStatus {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.status
}

func (n *noticeState) note(result notice.Result, failed bool) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.status.Sent += result.Sent
	n.status.Refused += result.Refused
	n.status.Deferred, n.status.Failing = result.Deferred, failed || result.Refused > 0 && result.Sent == 0
}

// NoticeOptions says what a run of notices may do.
type NoticeOptions struct {
	Send    bool // otherwise it is a dry run
	Observe func(*notice.Letter) error

	alreadySent int // by earlier attempts at the same run, which count towards its cap
}

// Notices writes the notices that are due.
func (a *Agent) Notices(ctx context.Context, options NoticeOptions) (result notice.Result, err error) {
	settings := a.Config()
	run := notice.Run{Assessor: a.Assessor(), Cap: settings.Notices.MaxPerRun - options.alreadySent, Observe: options.Observe}
	if settings.HTTP.PublicPages {
		run.ConsoleURL = string(settings.HTTP.URL)
	}
	if options.Send {
		if settings.Notices.Mode != config.NoticesSend {
			return result, BadInput(fmt.Errorf(`notices.mode is %q: nothing is mailed until it is "send"`, settings.Notices.Mode))
		}
		a.notices.sending.Lock()
		defer a.notices.sending.Unlock()
		defer func() { a.notices.note(result, err != nil) }()
		relay, err := setup.Relay(settings)
		if err != nil {
			return result, err
		}
		run.Send = relay.Send
	}
	run.Template, err = setup.NoticeTemplate(settings)
	if err != nil {
		return result, err
	}
	// A holder may have fixed the delegation in data that could not be read.
	for _, source := range a.SourceStatus() {
		if source.Failing {
			return result, fmt.Errorf("%w until %s can be refreshed", notice.ErrHeld, source.Location)
		}
	}
	result, err = run.Do(ctx)
	if options.Send && result.Sent+result.Refused > 0 { // a refusal may have left nobody to tell
		err = cmp.Or(err, run.Review(ctx))
	}
	return result, err
}
