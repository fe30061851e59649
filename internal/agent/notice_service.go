package agent

import (
	"context"
	"errors"
	"time"

	"github.com/lamewatch/lamewatch/internal/config"
	"github.com/lamewatch/lamewatch/internal/notice"
	"github.com/lamewatch/lamewatch/internal/schedule"
	"github.com/lamewatch/lamewatch/internal/setup"
)

const noticeRetry = 5 * time.Minute

// noticeService runs the notices on their schedule.
type noticeService struct {
	agent  *Agent
	runner *schedule.Runner

	// Attempts at one run share its cap, until the next is due.
	sent    int
	nextRun time.Time
}

func startNotices(d *Daemon) (service, error) {
	s := &noticeService{agent: d.Agent}
	s.runner = schedule.NewRunner(s.attempt, time.Now(), d.log.With("job", "notices"))
	apply, err := s.Reload(d.Config())
	apply()
	return s, err
}

func (s *noticeService) attempt(ctx context.Context) error {
	log, plan := s.agent.log, s.agent.Config().Notices
	send := plan.Mode == config.NoticesSend
	if !send {
		s.agent.notices.note(notice.Result{}, false) // clear what an earlier run in send mode left
	}
	if plan.Mode == config.NoticesOff {
		return nil
	}
	if now := time.Now(); !now.Before(s.nextRun) {
		s.sent, s.nextRun = 0, plan.Schedule.Next(now)
	}
	result, err := s.agent.Notices(ctx, NoticeOptions{Send: send, alreadySent: s.sent, Observe: func(l *notice.Letter) error {
		if l.Outcome == notice.Refused {
			log.Warn("notice refused", "to", l.To, "domains", l.Domains, "error", l.Error)
		} else {
			log.Info("notice "+string(l.Outcome), "to", l.To, "domains", l.Domains)
		}
		return nil
	}})
	s.sent += result.Sent
	if !errors.Is(err, notice.ErrHeld) {
		log.Info("notices done", "mode", plan.Mode, "messages", result.Sent, "refused", result.Refused,
			"deferred", result.Deferred, "without_address", result.Unreachable, "stale", result.Stale, "moved", result.Moved, "exempt", result.Exempt)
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
	_, err = setup.NoticeTemplate(next)
	return func() { s.runner.Set(next.Notices.Schedule, noticeRetry) }, err
}

func (*noticeService) Close() error { return nil }
