package agent

import (
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/lamewatch/lamewatch/alerts"
	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/schedule"
)

const noticeRetry = 5 * time.Minute

// notices keeps runs from overlapping, and tells how they went.
type notices struct {
	sending sync.Mutex

	mu     sync.Mutex
	status alerts.NoticeStatus
}

func (n *notices) snapshot() alerts.NoticeStatus {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.status
}

func (n *notices) note(result notice.Result, failed bool) {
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

	spent int // of the cap, by attempts at the same run that broke off
}

// Notices writes the notices that are due.
func (a *Agent) Notices(ctx context.Context, options NoticeOptions) (result notice.Result, err error) {
	settings := a.Config()
	run := notice.Run{Policy: settings.Notices.Policy(), Store: a.store, Cap: settings.Notices.MaxPerRun - options.spent, Observe: options.Observe}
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
		relay, err := settings.SMTP.Relay()
		if err != nil {
			return result, err
		}
		run.Send = relay.Send
		if err := a.store.PruneNotices(); err != nil {
			return result, err
		}
	}
	if run.Template, err = settings.Notices.LoadTemplate(); err != nil {
		return result, err
	}
	// A holder may have mended the delegation in data that could not be read.
	for _, source := range a.SourceStatus() {
		if source.Failing {
			return result, fmt.Errorf("%w until %s can be refreshed", notice.ErrHeld, source.Location)
		}
	}
	return run.Do(ctx)
}

// noticeService runs the notices on their schedule.
type noticeService struct {
	agent  *Agent
	runner *schedule.Runner

	// Attempts at one run share its cap, until the next is due.
	spent      int
	spentUntil time.Time
}

func startNotices(a *Agent) (service, error) {
	s := &noticeService{agent: a}
	s.runner = schedule.NewRunner(s.attempt, time.Now(), a.log.With("job", "notices"))
	apply, err := s.Reload(a.Config())
	apply()
	return s, err
}

func (s *noticeService) attempt(ctx context.Context) error {
	log, plan := s.agent.log, s.agent.Config().Notices
	send := plan.Mode == config.NoticesSend
	if !send {
		s.agent.notices.note(notice.Result{}, false)
	}
	if plan.Mode == config.NoticesOff {
		return s.agent.store.PruneNotices()
	}
	if now := time.Now(); !now.Before(s.spentUntil) {
		s.spent, s.spentUntil = 0, plan.Schedule.Next(now)
	}
	result, err := s.agent.Notices(ctx, NoticeOptions{Send: send, spent: s.spent, Observe: func(l *notice.Letter) error {
		if l.Outcome == notice.Refused {
			log.Warn("notice refused", "to", l.To, "domains", l.Domains, "error", l.Error)
		} else {
			log.Info("notice "+string(l.Outcome), "to", l.To, "domains", l.Domains)
		}
		return nil
	}})
	if s.spent += result.Sent; !errors.Is(err, notice.ErrHeld) {
		log.Info("notices done", "mode", plan.Mode, "messages", result.Sent, "refused", result.Refused,
			"deferred", result.Deferred, "without_address", result.Unreachable, "stale", result.Stale)
	}
	return err
}

func (s *noticeService) Run(ctx context.Context) error {
	s.runner.Run(ctx)
	return nil
}

// Reload keeps the schedule running while notices are off, so that turning them
// on does not count as having missed a run.
func (s *noticeService) Reload(next *config.Config) (apply func(), err error) {
	_, err = next.Notices.LoadTemplate()
	return func() { s.runner.Set(next.Notices.Schedule, noticeRetry) }, err
}

func (*noticeService) Close() error { return nil }
