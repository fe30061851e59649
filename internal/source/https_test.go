package source_test

import (
	"cmp"
	"encoding/pem"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/lamewatch/lamewatch/internal/source"
)

// webServer returns a server's URL, and options that trust it.
func webServer(t *testing.T, handler http.HandlerFunc) (string, source.Options) {
	t.Helper()
	server := httptest.NewUnstartedServer(handler)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	t.Cleanup(server.Close)
	certificate := pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})
	return server.URL, source.Options{CAFile: write(t, t.TempDir(), "ca.pem", string(certificate))}
}

func serving(content string) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) { _, _ = io.WriteString(w, content) }
}

func redirecting(target string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Location", cmp.Or(target, r.URL.String()))
		w.WriteHeader(http.StatusFound)
	}
}

func TestDownload(t *testing.T) {
	archive := zipped(t, "test.zone", cleanZone)
	for name, handler := range map[string]http.HandlerFunc{
		"plain":      serving(body + soa),
		"compressed": serving(compress(t, "xz", cleanZone)),
		"zipped":     serving(archive),
		"zipped, and compressed on the way": func(w http.ResponseWriter, r *http.Request) {
			w.Header().Set("Content-Encoding", "gzip")
			serving(compress(t, "gzip", archive))(w, r)
		},
	} {
		t.Run(name, func(t *testing.T) {
			url, options := webServer(t, handler)
			got := read(t, url+"/zone", options)
			got.gives(t, "test", signed...)
			if got.Location != url+"/zone" {
				t.Errorf("the location is %s", got.Location)
			}
		})
	}
}

func TestCredentialsReachOnlyTheirServer(t *testing.T) {
	other, _ := webServer(t, func(w http.ResponseWriter, r *http.Request) {
		if seen := fmt.Sprint(r.Header); strings.Contains(seen, "Authorization") || strings.Contains(seen, "s3cret") {
			t.Errorf("another server was sent %s", seen)
		}
		serving(cleanZone)(w, r)
	})
	url, trusting := webServer(t, func(w http.ResponseWriter, r *http.Request) {
		user, password, _ := r.BasicAuth()
		switch {
		case user+" "+password != "ann s3cret/ :" && r.Header.Get("Authorization") != "Bearer s3cret" && r.URL.RawQuery != "key=s3cret":
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/old":
			redirecting("/new?"+r.URL.RawQuery)(w, r)
		default:
			redirecting(other)(w, r)
		}
	})
	for name, test := range map[string]struct{ location, file string }{
		"in the address":     {location: strings.Replace(url, "//", "//ann:s3cret%2F%20:@", 1) + "/old"},
		"in the query":       {location: url + "/old?key=s3cret"},
		"password in a file": {url + "/old", "\ufeffann:s3cret/ :\r\n"},
		"token in a file":    {url + "/old", "bearer s3cret\n"},
	} {
		t.Run(name, func(t *testing.T) {
			options := trusting
			if test.file != "" {
				options.CredentialsFile = write(t, t.TempDir(), "credentials", test.file)
			}
			got := read(t, test.location, options)
			got.gives(t, "test", signed...)
			if !strings.HasPrefix(got.Location, url+"/old") || strings.Contains(fmt.Sprint(got.Result), "s3cret") {
				t.Errorf("the result is %v", got.Result)
			}
		})
	}
	read(t, url, trusting).isRefused(t, "401 Unauthorized", "--credentials-file")
}

func (r readResult) isRefusedWithoutTheSecret(t *testing.T, cause string) {
	t.Helper()
	r.isRefused(t, cause)
	if strings.Contains(r.err.Error(), "s3cret") {
		t.Errorf("the message gives the secret away: %v", r.err)
	}
}

func TestFailedDownloads(t *testing.T) {
	long := cleanZone + numbered("a%d NS ns.host.example.\n", 30_000)
	cutOff := func(content string, announced bool) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			if announced {
				w.Header().Set("Content-Length", strconv.Itoa(len(content)+1))
			}
			serving(content)(w, r)
			_ = http.NewResponseController(w).Flush()
			panic(http.ErrAbortHandler)
		}
	}
	for name, test := range map[string]struct {
		handler http.HandlerFunc
		cause   string
	}{
		"missing":              {http.NotFound, "404 Not Found"},
		"only a part":          {func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusPartialContent) }, "206"},
		"a login page":         {serving("<html><title>Sign in</title>"), `HTML page, such as a failed download leaves: "Sign in"`},
		"a bad record":         {serving(cleanZone + "bad NS\n"), ":10: the NS record has no data"},
		"an included file":     {serving(cleanZone + "$INCLUDE part\n"), "no folder"},
		"cut between lines":    {cutOff(cleanZone, true), "cut off"},
		"long, cut":            {cutOff(long, true), "cut off"},
		"cut between chunks":   {cutOff(long, false), "cut off"},
		"redirect without TLS": {redirecting("http://127.0.0.1:1/?key=s3cret"), "not https://"},
		"bad redirect":         {redirecting("https://%zz/?key=s3cret"), "not valid"},
		"endless redirects":    {redirecting(""), "limit of 10"},
	} {
		t.Run(name, func(t *testing.T) {
			url, options := webServer(t, test.handler)
			got := read(t, strings.Replace(url, "//", "//ann:s3cret@", 1)+"/zone?key=s3cret", options)
			got.isRefusedWithoutTheSecret(t, test.cause)
			got.isRefused(t, url+"/zone")
		})
	}
}

func TestBadDownloadOptions(t *testing.T) {
	url, _ := webServer(t, serving(cleanZone))
	withPassword := func(password string) string { return strings.Replace(url, "//", "//ann:"+password+"@", 1) }
	notCredentials := write(t, t.TempDir(), "file", "s3cret\n")
	for cause, test := range map[string]struct {
		location string
		options  source.Options
	}{
		"authority with --ca-file": {withPassword("s3cret"), source.Options{}},
		"no PEM certificate":       {url, source.Options{CAFile: notCredentials}},
		"USER:PASSWORD":            {url, source.Options{CredentialsFile: notCredentials}},
		"not both":                 {withPassword("s3cret"), source.Options{CredentialsFile: notCredentials}},
		"--separator: ":            {url, source.Options{Separator: "ab"}},
		"http:// is not supported": {strings.Replace(withPassword("s3cret"), "https", "http", 1), source.Options{}},
	} {
		t.Run(cause, func(t *testing.T) { read(t, test.location, test.options).isRefusedWithoutTheSecret(t, cause) })
	}
	for _, password := range []string{"s3cret%", "s3cret/x", "1/s3cret", "1#s3cret", "1?s3cret", "s3cret?x=y"} {
		// Check opens no connection.
		readResult{err: source.Check(withPassword(password), source.Options{})}.isRefusedWithoutTheSecret(t, "%2F")
	}
}

func TestConditionalDownload(t *testing.T) {
	yesterday := time.Now().Add(-24 * time.Hour)
	for name, test := range map[string]struct {
		tag      string
		modified time.Time
		canTell  bool
	}{
		"entity tag":         {tag: `"v%d"`, canTell: true},
		"weak tag, old date": {tag: `W/"v%d"`, modified: yesterday, canTell: true},
		"date":               {modified: yesterday, canTell: true},
		"date not yet past":  {modified: time.Now().Add(time.Hour)},
		"neither":            {},
	} {
		t.Run(name, func(t *testing.T) {
			var version, requests atomic.Int64
			url, options := webServer(t, func(w http.ResponseWriter, r *http.Request) {
				requests.Add(1)
				modified := test.modified
				if test.tag != "" {
					w.Header().Set("ETag", fmt.Sprintf(test.tag, version.Load()))
				} else if !modified.IsZero() {
					modified = modified.Add(time.Duration(version.Load()) * time.Second)
				}
				http.ServeContent(w, r, "", modified, strings.NewReader(cleanZone))
			})
			got := read(t, url, options)
			got.gives(t, "test", signed...)
			if source.Unchanged(t.Context(), url, options, got.Fingerprint) != test.canTell || !test.canTell && requests.Load() > 1 {
				t.Errorf("Unchanged is not %t, after %d requests", test.canTell, requests.Load())
			}
			other := options
			other.Origin = "test"
			if source.Unchanged(t.Context(), url, other, got.Fingerprint) {
				t.Error("it is unchanged under other options")
			}
			version.Add(1)
			if source.Unchanged(t.Context(), url, options, got.Fingerprint) {
				t.Error("a new version is called unchanged")
			}
		})
	}
}
