package fleet

import (
	"context"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/lamewatch/lamewatch/internal/fleet/message"
	"github.com/lamewatch/lamewatch/registry"
)

// fakeWorker plays a worker by hand.
type fakeWorker struct {
	runStream
	bed     *testbed
	bucket  *bucket
	vantage message.Vantage
}

func (b *testbed) fakeWorker(vantage message.Vantage, version int) *fakeWorker {
	_, settings := b.wire()
	conn, err := connect(settings, "fake", b.logger("fake"))
	b.must(err)
	b.Cleanup(conn.close)
	i := &fakeWorker{runStream: runStream{connection: conn}, bed: b, bucket: &bucket{connection: conn}, vantage: vantage}
	b.await("the fake worker is listed", func() bool { // a busy machine may miss one short deadline
		return putEntry(b.Context(), i.bucket, workerKeys+string(vantage)+".fake", message.WorkerStatus{Version: version}) == nil
	})
	return i
}

// take waits for a run and for a batch of it.
func (i *fakeWorker) take() (message.Batch, jetstream.Msg) {
	i.bed.await("a run is announced", func() bool {
		runs, _ := readEntries[message.Run](i.bed.Context(), i.bucket, runKeys)
		for i.id = range runs {
			return true
		}
		return false
	})
	ctx, cancel := context.WithTimeout(i.bed.Context(), patience)
	defer cancel()
	msg, err := (&consumerReader{runStream: i.runStream, consumerName: vantageConsumer(i.vantage), atOnce: 1}).next(ctx)
	i.bed.must(err)
	batch, err := message.DecodeBatch(msg.Data())
	i.bed.must(err)
	return batch, msg
}

// reportOn gives every link of the delegations the same code.
func reportOn(delegations []registry.Delegation, code registry.Code) []byte {
	var report message.Report
	for _, d := range delegations {
		v := registry.Verdict{Domain: d.Name}
		for _, server := range d.NameServers {
			v.Links = append(v.Links, registry.JudgeLink(server.Host, []registry.Evidence{{Code: code}}))
		}
		report.Verdicts = append(report.Verdicts, v)
	}
	data, _ := report.Encode()
	return data
}

func (i *fakeWorker) say(data []byte) error {
	_, err := i.publish(i.bed.Context(), i.reportSubject(i.vantage), data)
	return err
}
