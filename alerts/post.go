package alerts

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/url"
	"time"
)

const postTimeout = 30 * time.Second

// post sends JSON, and takes only a 2xx status for success. Its errors leave out
// the URL, whose path is often a secret.
func post(ctx context.Context, client *http.Client, target string, header http.Header, body []byte) error {
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, target, bytes.NewReader(body))
	if err != nil {
		return withoutURL(err)
	}
	maps.Copy(request.Header, header)
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("User-Agent", "lamewatch")

	// Following a redirect would turn the POST into a GET, and pass for a delivery.
	direct := *cmp.Or(client, http.DefaultClient)
	direct.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	response, err := direct.Do(request)
	if err != nil {
		return withoutURL(err)
	}
	defer response.Body.Close()
	reply, _ := io.ReadAll(io.LimitReader(response.Body, 4<<10)) // the status has decided already
	if response.StatusCode/100 != 2 {
		return fmt.Errorf("post: status %d: %.200q", response.StatusCode, bytes.TrimSpace(reply))
	}
	return nil
}

func withoutURL(err error) error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	return fmt.Errorf("post: %w", err)
}
