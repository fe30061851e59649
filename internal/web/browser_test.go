package web_test

import (
	"context"
	"fmt"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/lamewatch/lamewatch/internal/testing/testenv"
	"github.com/lamewatch/lamewatch/registry"
)

// tab is a page in headless Chromium, which can reach nothing but 127.0.0.1.
type tab struct {
	*testing.T
	ctx context.Context
}

func openBrowser(t *testing.T) context.Context {
	options := append(chromedp.DefaultExecAllocatorOptions[:],
		chromedp.ExecPath(testenv.Program(t, "chromium")), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0), // root cannot start it otherwise
		chromedp.WSURLReadTimeout(time.Minute))
	ctx, stop := context.WithTimeout(t.Context(), 3*time.Minute)
	t.Cleanup(stop)
	ctx, release := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(release)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	check(t, chromedp.Do(ctx))
	return ctx
}

func (t tab) do(steps ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	check(t, chromedp.Do(t.ctx, steps...))
}

// follow does what leads to another page, and waits for that.
func (t tab) follow(steps ...chromedp.Action[chromedp.Void]) {
	t.Helper()
	_, err := chromedp.RunResponse(t.ctx, steps...)
	check(t, err)
}

func evaluate[T any](t tab, script string) T {
	t.Helper()
	value, err := chromedp.Run(t.ctx, chromedp.Evaluate[T](script))
	check(t, err)
	return value
}

func (t tab) shows(selector string, texts ...string) {
	t.Helper()
	shown := strings.Join(strings.Fields(evaluate[string](t, fmt.Sprintf("document.querySelector(%q)?.innerText ?? ''", selector))), " ")
	for _, text := range texts {
		if !strings.Contains(shown, text) {
			t.Fatalf("%s lacks %q: %s", selector, text, shown)
		}
	}
}

// tabTo presses the Tab key until an element has the focus.
func (t tab) tabTo(selector string) {
	t.Helper()
	for range 30 {
		t.do(chromedp.KeyEvent(kb.Tab))
		if evaluate[bool](t, fmt.Sprintf("document.activeElement.matches(%q)", selector)) {
			return
		}
	}
	t.Fatalf("the keyboard does not reach %s", selector)
}

func TestInChromium(t *testing.T) {
	t.Parallel()
	browser := openBrowser(t)
	messages := chromedp.Console(browser)
	t.Run("from the overview to a fixed domain, by keyboard", func(t *testing.T) { fixADomain(tab{t, browser}) })
	t.Run("a test before delegation, corrected and sent again", func(t *testing.T) { testBeforeDelegation(tab{t, browser}) })
	t.Run("every page fits a phone", func(t *testing.T) { fitAPhone(tab{t, browser}) })

	// The browser reports here what the content security policy blocks, and what fails to load.
	evaluate[bool](tab{t, browser}, "console.log('end'), true")
	for message, err := range messages {
		check(t, err)
		if message.Text == "end" {
			break
		}
		t.Errorf("the browser says: %s", message.Text)
	}
}

func fixADomain(t tab) {
	s := serve(t.T, "", accounts(t))
	t.do(chromedp.Navigate("http://" + s.Address("http").String() + "/"))
	t.do(chromedp.SendKeys(chromedp.CSS("[name=account]"), "privileged"+kb.Tab))
	t.follow(chromedp.KeyEvent("secret" + kb.Enter))
	t.shows("main", "50.0% of domains are lame", "Query refused", "oldtown-isp.example")

	t.do(chromedp.KeyEvent("/" + kb.Backspace)) // unlike a keyboard, chromedp types the shortcut too
	t.follow(chromedp.KeyEvent("Bücher.test" + kb.Enter))
	t.shows("h1", "bücher.test", "xn--bcher-kva.test", "lame")
	t.shows("main", "REFUSED", registry.QueryRefused.Fix())

	s.broken.Fix()
	t.tabTo("#recheck")
	t.follow(chromedp.KeyEvent(kb.Enter))
	t.shows("h1 .state", "ok")
	t.shows("[role=status]", "the domain is ok")
	t.shows(".timeline", "was lame", "Fixed")

	t.follow(chromedp.Click(chromedp.CSS(".brand")))
	t.shows(".headline strong", "0%")
	s.StartSweep()
	s.awaitSweep(t.T, 2)
	t.do(chromedp.WaitVisible(chromedp.CSS("#newer")))
}

func testBeforeDelegation(t tab) {
	s := serve(t.T, "", "")
	s.world.Delegate("new.test", anchor1, oldISP)
	t.do(chromedp.Navigate("http://" + s.Address("http").String() + "/"))
	t.follow(chromedp.Click(chromedp.CSS(`nav [href="/test"]`)))
	t.do(chromedp.SendKeys(chromedp.CSS("[name=domain]"), "new.test"+kb.Tab+string(anchor1)+kb.Enter+string(oldISP)))
	t.follow(chromedp.Click(chromedp.CSS("#test")))
	t.shows("main", "Failed.", registry.QueryRefused.Fix())

	s.broken.Fix()
	t.follow(chromedp.Click(chromedp.CSS("#test")))
	t.shows("main", "Passed.", string(anchor1), string(oldISP))
}

func fitAPhone(t tab) {
	s := newStage(t, loopback, "")
	s.playCases()
	server := httptest.NewServer(s)
	defer server.Close()
	t.do(chromedp.EmulateViewport(320, 640))
	for _, path := range []string{
		"/", "/domains", "/domains/" + string(longDomain), "/domains/every-code.test", "/hosts", "/hosts/ns." + string(longDomain),
		"/hosts/shut-out.faults.example", "/registrars", "/registrars/Pennywhistle", "/sweeps", "/test", "/search?q=a",
		"/overdue?stage=all", "/exemptions", "/domains/" + string(longDomain) + "/cases",
	} {
		t.do(chromedp.Navigate(server.URL + path))
		if spare := evaluate[int](t, "document.documentElement.scrollWidth - document.documentElement.clientWidth"); spare > 0 {
			t.Errorf("%s is %d pixels too wide", path, spare)
		}
	}
}
