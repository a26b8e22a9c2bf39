// Package statuspage is a coordinator's read-only face on HTTP: a page for people, metrics and a
// health check. It may import cluster and the reports' parts.
package statuspage

import (
	"bytes"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	_ "embed"
	"errors"
	"fmt"
	"html/template"
	"io"
	"net/http"
	"net/url"
	"strings"
	"sync"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/report/headline"
)

// Source is what the page shows. A *cluster.Coordinator is one.
type Source interface {
	Status(context.Context) (*cluster.Status, error)
	Result(ctx context.Context, id string) (*cluster.Outcome, error)
	Runs(ctx context.Context, schedule string) ([]cluster.JobStatus, error)
	Counters() cluster.Counters
	Healthy() error
}

// Reporter writes a job's report as HTML.
type Reporter func(io.Writer, *cluster.Outcome) error

// recentJobs is how many finished jobs the page lists.
const recentJobs = 100

//go:embed page.html
var pageText string

var overviewPage = sync.OnceValue(func() *template.Template { return template.Must(template.New("page").Parse(pageText)) })

type site struct {
	source Source
	report Reporter
	turn   chan struct{} // a large result takes much memory, so reports are made one at a time

	headlines *lru.Cache[runKey, headline.Scenario]
}

// New gives the routes. Where token isn't empty, all but /healthz need it.
func New(source Source, token string, report Reporter) http.Handler {
	headlines, _ := lru.New[runKey, headline.Scenario](keptHeadlines) // fails only for a size below 1
	s := site{source, report, make(chan struct{}, 1), headlines}
	routes := http.NewServeMux()
	routes.Handle("GET /healthz", Health(source.Healthy))
	routes.Handle("GET /{$}", Admit(token, http.Error, http.HandlerFunc(s.overview)))
	routes.Handle("GET /report", Admit(token, http.Error, http.HandlerFunc(s.jobReport)))
	routes.Handle("GET /schedule", Admit(token, http.Error, http.HandlerFunc(s.schedulePage)))
	routes.Handle("GET /metrics", Admit(token, http.Error, metrics(source)))
	return routes
}

// Health answers 200, or 503. It is open to anyone, so it leaves the reason to the page and the log.
func Health(check func() error) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		if check() != nil {
			http.Error(w, "NATS or its store can't be used; the log says why", http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
}

// Admit takes the token as a bearer's or, for a browser, as the password of any user. It turns others
// away with refuse.
func Admit(token string, refuse func(w http.ResponseWriter, reason string, code int), next http.Handler) http.Handler {
	want := sha256.Sum256([]byte(token))
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'none'")
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cache-Control", "no-store")
		_, given, isBasic := r.BasicAuth()
		if !isBasic {
			given = strings.TrimPrefix(r.Header.Get("Authorization"), "Bearer ")
		}
		got := sha256.Sum256([]byte(given))
		switch {
		case token == "" && !cluster.IsLoopback((&url.URL{Host: r.Host}).Hostname()):
			// Another site could point its own name at loopback, and read this page through a browser.
			refuse(w, "without CEDANT_TOKEN, this server answers only to localhost", http.StatusForbidden)
		case token != "" && subtle.ConstantTimeCompare(got[:], want[:]) != 1:
			header.Set("WWW-Authenticate", `Basic realm="Cedant"`)
			refuse(w, "give the cluster's token as a bearer token, or log in with any name and the token as the password", http.StatusUnauthorized)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

type overview struct {
	*cluster.Status
	Totals  totals
	Shown   []cluster.JobStatus
	Older   int
	Trouble error
}

func (s site) overview(w http.ResponseWriter, r *http.Request) {
	view := overview{Trouble: s.source.Healthy()}
	code := http.StatusOK
	if status, err := s.source.Status(r.Context()); err != nil {
		view.Trouble = err
		code = http.StatusServiceUnavailable // still a page, so that it goes on refreshing
	} else {
		view.Status = status
		view.Totals = total(status)
		view.Shown = status.Recent(recentJobs)
		view.Older = len(status.Jobs) - len(view.Shown)
	}
	respond(w, code, func(w io.Writer) error { return overviewPage().Execute(w, view) })
}

func (s site) jobReport(w http.ResponseWriter, r *http.Request) {
	select {
	case s.turn <- struct{}{}:
		defer func() { <-s.turn }()
	case <-r.Context().Done():
		return
	}
	outcome, err := s.source.Result(r.Context(), r.URL.Query().Get("job"))
	switch {
	case errors.Is(err, cluster.ErrNoJob):
		http.Error(w, err.Error(), http.StatusNotFound)
	case err != nil:
		http.Error(w, err.Error(), http.StatusConflict)
	default:
		respond(w, http.StatusOK, func(w io.Writer) error { return s.report(w, outcome) })
	}
}

// respond sends a whole page or an error, never half of each.
func respond(w http.ResponseWriter, code int, write func(io.Writer) error) {
	var body bytes.Buffer
	if err := write(&body); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.WriteHeader(code)
	_, _ = body.WriteTo(w) // the reader has gone
}
