package fleet

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
)

const (
	streamPrefix  = "lamewatch-run-"
	agentConsumer = "agent"
)

// runStream is one run's work queue. It is deleted whole when the run ends, so
// that a late result has nowhere to go, and nothing needs purging: several server
// versions disturb a stream's other consumers when one subject is purged.
type runStream struct {
	*connection
	id string
}

func (s runStream) name() string { return streamPrefix + s.id }

func (s runStream) subject(rest string) string { return "lamewatch." + s.id + "." + rest }

func (s runStream) batchSubject(v message.Vantage) string { return s.subject("batch." + string(v)) }

func (s runStream) reportSubject(v message.Vantage) string { return s.subject("report." + string(v)) }

func (s runStream) restrictionSubject(part int) string {
	return s.subject("restrict." + strconv.Itoa(part))
}

func vantageConsumer(v message.Vantage) string { return "vantage-" + string(v) }

// publish returns once JetStream has stored the message. After an error it may
// have, so receivers must put up with repeats.
func (s runStream) publish(ctx context.Context, subject string, data []byte) (sequence uint64, _ error) {
	stored, err := s.js().Publish(ctx, subject, data, jetstream.WithRetryAttempts(0))
	if err != nil {
		return 0, fmt.Errorf("publish to %s: %w", subject, s.explain(err))
	}
	return stored.Sequence, nil
}

// restrictions reads the run's restrictions, which stay in the stream since no consumer takes them.
func (s runStream) restrictions(ctx context.Context, count int) (message.Restrictions, error) {
	if count == 0 {
		return message.Restrictions{}, nil
	}
	stream, err := s.js().Stream(ctx, s.name())
	if err != nil {
		return message.Restrictions{}, err
	}
	var parts [][]byte
	for part := range count {
		stored, err := stream.GetLastMsgForSubject(ctx, s.restrictionSubject(part))
		if err != nil {
			return message.Restrictions{}, err
		}
		parts = append(parts, stored.Data)
	}
	return message.DecodeRestrictions(parts)
}

// ownStream is a run's stream as the coordinator keeps it.
type ownStream struct {
	runStream
	restrictionParts [][]byte
	consumers        map[string]string // the subjects, by name
	handle           jetstream.Stream  // nil until it has been made
	offline          offlineStream
}

// messageCounts is how many messages a stream holds, by subject.
type messageCounts map[string]uint64

// ensure makes whatever is missing, at first or after NATS has lost it, and
// returns what the stream held before.
func (s *ownStream) ensure(ctx context.Context) (held messageCounts, err error) {
	info, err := s.inspect(ctx)
	s.offline.deleteIfLost(ctx, s.connection, s.name(), err)
	if err != nil {
		return nil, fmt.Errorf("set up the stream %s: %w", s.name(), s.explain(err))
	}
	for part, data := range s.restrictionParts {
		if subject := s.restrictionSubject(part); info.State.Subjects[subject] == 0 {
			if _, err := s.publish(ctx, subject, data); err != nil {
				return nil, err
			}
		}
	}
	if info.State.Consumers == len(s.consumers) {
		return info.State.Subjects, nil
	}
	for name, subject := range s.consumers {
		_, err := s.handle.CreateOrUpdateConsumer(ctx, jetstream.ConsumerConfig{
			Durable: name, FilterSubject: subject, AckPolicy: jetstream.AckExplicitPolicy, AckWait: s.lease,
			MaxAckPending: -1, // the window bounds it
		})
		if err != nil {
			return nil, fmt.Errorf("set up the consumer %s: %w", name, s.explain(err))
		}
	}
	return info.State.Subjects, nil
}

func (s *ownStream) inspect(ctx context.Context) (*jetstream.StreamInfo, error) {
	handle, err := s.js().Stream(ctx, s.name())
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		handle, err = replicated(func(replicas int) (jetstream.Stream, error) {
			return s.js().CreateStream(ctx, jetstream.StreamConfig{
				Name: s.name(), Subjects: []string{s.subject(">")}, Retention: jetstream.WorkQueuePolicy, Replicas: replicas,
			})
		})
	}
	if err != nil {
		return nil, err
	}
	s.handle, s.offline.replicated = handle, handle.CachedInfo().Config.Replicas > 1
	return handle.Info(ctx, jetstream.WithSubjectFilter(s.subject(">")))
}
