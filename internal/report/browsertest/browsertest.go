// Package browsertest opens a report in a real browser, and finds what a reader would stumble on.
package browsertest

import (
	"context"
	_ "embed" // for the script
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/cedant-sim/cedant/internal/tests/testenv"
)

//go:embed flaws.js
var flaws string

// Browser is one tab of a headless browser.
type Browser struct{ tab context.Context }

// Start starts a browser that ends with the test, or skips the test where there is none.
func Start(t *testing.T) Browser {
	t.Helper()
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(testenv.Browser(t)),
		chromedp.NoSandbox, // containers run it as root
		chromedp.WSURLReadTimeout(2*time.Minute))
	ctx, stop := context.WithTimeout(context.WithoutCancel(t.Context()), 5*time.Minute)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stop)
	ctx, stop = chromedp.NewContext(ctx)
	t.Cleanup(stop)
	if err := chromedp.Do(ctx); err != nil {
		t.Fatalf("starting the browser: %v", err)
	}
	return Browser{ctx}
}

// Check opens a page at the widths of a desktop and of a phone, and fails the test for each flaw in its
// layout. Where CEDANT_SCREENSHOTS names a folder, it saves pictures there, and the page as it prints.
func (b Browser) Check(t *testing.T, name string, page []byte) {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/" {
			t.Errorf("the page fetches %s", r.URL)
		}
		_, _ = w.Write(page)
	}))
	defer server.Close()
	run(t, b, chromedp.Navigate(server.URL))
	folder := os.Getenv("CEDANT_SCREENSHOTS")
	for _, width := range []int{1200, 360} {
		run(t, b, chromedp.EmulateViewport(int64(width), 800))
		for _, flaw := range run(t, b, chromedp.Evaluate[[]string](flaws)) {
			t.Errorf("%s at %d px: %s", name, width, flaw)
		}
		if folder != "" {
			save(t, filepath.Join(folder, name+"-"+strconv.Itoa(width)+".png"), run(t, b, chromedp.FullScreenshot(100)))
		}
	}
	if folder != "" {
		save(t, filepath.Join(folder, name+".pdf"), run(t, b, chromedp.PrintToPDF()))
	}
}

// Texts gives the text of each element of the open page that the CSS selector matches.
func (b Browser) Texts(t *testing.T, selector string) []string {
	t.Helper()
	return run(t, b, chromedp.Evaluate[[]string]("[...document.querySelectorAll("+strconv.Quote(selector)+")].map(e => e.textContent)"))
}

func run[T any](t *testing.T, b Browser, action chromedp.Action[T]) T {
	t.Helper()
	value, err := chromedp.Run(b.tab, action)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func save(t *testing.T, path string, content []byte) {
	t.Helper()
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Error(err)
	}
}
