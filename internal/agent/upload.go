package agent

import (
	"encoding/gob"
	"encoding/json"
	"fmt"
	"io"

	"github.com/lamewatch/lamewatch/internal/source"
	"github.com/lamewatch/lamewatch/registry"
)

const recordsPerBatch = 2000

// batch is some records of a source on their way through the control socket.
type batch struct {
	Records  []registry.Record
	Entities [][]byte       // of the records that have one, as JSON: gob would drop pointers to zero values
	Result   *source.Result // in the last batch
}

func (records Records) upload(out io.Writer) error {
	encoder := gob.NewEncoder(out)
	var b batch
	result, err := records(func(record registry.Record) error {
		if record.Kind == registry.RecordEntity {
			entity, err := json.Marshal(record.Entity)
			if err != nil {
				return err
			}
			b.Entities, record.Entity = append(b.Entities, entity), nil
		}
		b.Records = append(b.Records, record)
		if len(b.Records) < recordsPerBatch {
			return nil
		}
		defer func() { b.Records, b.Entities = b.Records[:0], nil }()
		return encoder.Encode(b)
	})
	if err != nil {
		return err
	}
	b.Result = &result
	return encoder.Encode(b)
}

func downloadRecords(in io.Reader) Records {
	return func(add func(registry.Record) error) (source.Result, error) {
		decoder := gob.NewDecoder(in)
		for {
			var b batch
			if err := decoder.Decode(&b); err != nil {
				return source.Result{}, fmt.Errorf("receive records: %w", err)
			}
			if err := b.replay(add); err != nil {
				return source.Result{}, err
			}
			if b.Result != nil {
				return *b.Result, nil
			}
		}
	}
}

func (b batch) replay(add func(registry.Record) error) error {
	for _, record := range b.Records {
		if record.Kind == registry.RecordEntity {
			if err := json.Unmarshal(b.Entities[0], &record.Entity); err != nil {
				return fmt.Errorf("receive records: %w", err)
			}
			b.Entities = b.Entities[1:]
		}
		if err := add(record); err != nil {
			return err
		}
	}
	return nil
}
