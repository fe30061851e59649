// Package download fetches a source's file over HTTPS. No error holds a password, a token or a URL's query.
package download

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/lamewatch/lamewatch/internal/safeurl"
	"github.com/lamewatch/lamewatch/internal/source/input"
)

const maxRedirects = 10

// maxSilence is how long a server may send nothing. A whole download has no time limit.
var maxSilence = 60 * time.Second

// Request says where to fetch a file.
type Request struct {
	Name        string         // the URL, without its secrets
	Roots       *x509.CertPool // nil for the system's
	Credentials Credentials

	url string
}

// IsURL reports whether location asks for a download.
func IsURL(location string) bool { return strings.HasPrefix(strings.ToLower(location), "https://") }

// ParseURL reads https://[USER:PASSWORD@]HOST[:PORT]/PATH.
func ParseURL(location string) (Request, error) {
	parsed, err := url.Parse(location)
	// An @ after the host's end is most likely the end of a password that holds a /, ? or #.
	if err != nil || parsed.Hostname() == "" || !strings.Contains(safeurl.Name(location), "//"+parsed.Host) ||
		strings.Contains(parsed.EscapedPath()+parsed.Fragment, "@") {
		// It is not repeated, as there is no telling which part of it is secret.
		return Request{}, errors.New("the https:// address is not valid: in a password, write signs such as / ? # and % as %2F %3F %23 and %25, and in a path write @ as %40")
	}
	request := Request{Name: safeurl.Name(location)}
	if parsed.User != nil {
		password, _ := parsed.User.Password()
		request.Credentials, parsed.User = basic(parsed.User.Username()+":"+password), nil
	}
	request.url = parsed.String()
	return request, nil
}

// Response is a file that is being fetched. The caller must close it.
type Response struct {
	Size    int64 // 0 if unknown
	Version Version

	body    io.ReadCloser
	ctx     context.Context
	cancel  context.CancelCauseFunc
	silence *time.Timer // runs only during a read, so that a slow import is not blamed on the server
}

// Get starts the download.
func (r Request) Get(ctx context.Context) (*Response, error) {
	response, status, err := r.send(ctx, http.Header{})
	if err == nil && status != http.StatusOK {
		err = errors.Join(statusError(status), response.Close())
	}
	if err != nil {
		return nil, fmt.Errorf("%s: the download failed: %w", r.Name, err)
	}
	return response, nil
}

// Unchanged asks the server whether it still has this version (RFC 9110 section 13).
func (r Request) Unchanged(ctx context.Context, version Version) bool {
	conditions := version.conditions()
	if len(conditions) == 0 {
		return false
	}
	// Not HEAD, for which a signed URL is not valid.
	response, status, err := r.send(ctx, conditions)
	if err != nil {
		return false
	}
	defer response.Close()
	return status == http.StatusNotModified
}

func (r Request) send(ctx context.Context, header http.Header) (_ *Response, status int, _ error) {
	response := &Response{body: http.NoBody}
	response.ctx, response.cancel = context.WithCancelCause(ctx)
	response.silence = time.AfterFunc(maxSilence, func() { response.cancel(fmt.Errorf("the server sent nothing for %v", maxSilence)) })
	defer response.silence.Stop()

	request, err := http.NewRequestWithContext(response.ctx, http.MethodGet, r.url, nil)
	if err != nil {
		return nil, 0, errors.Join(response.explain(err), response.Close())
	}
	request.Header = header
	header.Set("User-Agent", "lamewatch")
	if r.Credentials != "" {
		header.Set("Authorization", string(r.Credentials))
	}
	client := http.Client{CheckRedirect: checkRedirect, Transport: &http.Transport{
		Proxy: http.ProxyFromEnvironment, TLSClientConfig: &tls.Config{RootCAs: r.Roots}, DisableKeepAlives: true,
	}}
	reply, err := client.Do(request) //nolint:bodyclose // Response.Close does
	if err != nil {
		return nil, 0, errors.Join(response.explain(err), response.Close())
	}
	response.body, response.Size, response.Version = reply.Body, max(reply.ContentLength, 0), versionOf(reply.Header)
	return response, reply.StatusCode, nil
}

// checkRedirect tells another server nothing of the credentials or the query.
func checkRedirect(next *http.Request, earlier []*http.Request) error {
	next.Header.Del("Referer")
	if next.URL.Host != earlier[0].URL.Host {
		next.Header.Del("Authorization")
	}
	switch {
	case next.URL.Scheme != "https":
		return errors.New("the server redirects to an address that is not https://")
	case len(earlier) > maxRedirects:
		return fmt.Errorf("the server redirects more than the limit of %d times", maxRedirects)
	}
	return nil
}

// statusError leaves out the server's own words, which may repeat the request.
func statusError(status int) error {
	err := fmt.Errorf("the server answers %d %s", status, http.StatusText(status))
	if status == http.StatusUnauthorized || status == http.StatusForbidden {
		return fmt.Errorf("%w (check the password or token of --credentials-file)", err)
	}
	if status >= http.StatusInternalServerError || status == http.StatusTooManyRequests {
		return input.Unavailable(err)
	}
	return err
}

func (r *Response) Read(p []byte) (int, error) {
	r.silence.Reset(maxSilence)
	defer r.silence.Stop()
	n, err := r.body.Read(p)
	// A server may end the body properly when it sees us hang up.
	if err != nil && (!errors.Is(err, io.EOF) || r.ctx.Err() != nil) {
		err = input.Unavailable(fmt.Errorf("%w in its download: %v", input.ErrCutOff, r.explain(err))) //nolint:errorlint // must not pass for an end of file
	}
	return n, err
}

// Close ends the download. It may be called during a read.
func (r *Response) Close() error {
	r.cancel(nil)
	return r.body.Close()
}

// explain returns the cause of a failure, without the URLs that net/http puts in.
func (r *Response) explain(err error) error {
	if wrapper, ok := errors.AsType[*url.Error](err); ok {
		err = wrapper.Err
	}
	switch {
	case r.ctx.Err() != nil:
		return input.Unavailable(context.Cause(r.ctx))
	case errors.As(err, new(*net.OpError)), errors.Is(err, io.EOF):
		return input.Unavailable(err)
	case errors.As(err, new(x509.UnknownAuthorityError)):
		return fmt.Errorf("%w (name its authority with --ca-file)", err)
	case strings.Contains(err.Error(), "Location header"):
		return errors.New("the server redirects to an address that is not valid")
	}
	return err
}
