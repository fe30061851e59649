package lwz

import (
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/klauspost/compress/flate"
)

var errInflatedSize = errors.New("the payload inflates past the limit")

// compressor does raw DEFLATE (RFC 1951) for one goroutine. Its tables are made on
// first use and kept. Each result is valid until the next call of that method.
type compressor struct {
	writer             *flate.Writer
	reader             io.ReadCloser
	source             bytes.Reader
	deflated, inflated bytes.Buffer
}

func (c *compressor) deflate(data []byte) []byte {
	if c.writer == nil {
		c.writer, _ = flate.NewWriter(nil, flate.BestSpeed) // fails only for an unknown level
	}
	c.deflated.Reset()
	c.writer.Reset(&c.deflated)
	_, _ = c.writer.Write(data) // a Buffer cannot fail
	_ = c.writer.Close()
	return c.deflated.Bytes()
}

// inflate stops as soon as it has passed the limit.
func (c *compressor) inflate(data []byte, limit int) ([]byte, error) {
	c.source.Reset(data)
	if reader, ok := c.reader.(flate.Resetter); !ok || reader.Reset(&c.source, nil) != nil {
		c.reader = flate.NewReader(&c.source)
	}
	c.inflated.Reset()
	if _, err := c.inflated.ReadFrom(io.LimitReader(c.reader, int64(limit)+1)); err != nil {
		return nil, fmt.Errorf("inflate the payload: %w", err)
	}
	if c.inflated.Len() > limit {
		return nil, errInflatedSize
	}
	return c.inflated.Bytes(), nil
}
