package statuspage

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/report/browsertest"
	"github.com/cedant-sim/cedant/internal/tests/testenv"
	"github.com/cedant-sim/cedant/messages"
)

const markup = `<script>alert(1)</script>&job="x`

// busyCluster has one of everything. Where it has trouble, its store can't be read.
type busyCluster struct{ trouble error }

func (c busyCluster) Healthy() error           { return c.trouble }
func (busyCluster) Counters() cluster.Counters { return cluster.Counters{Folded: 512, Dropped: 3} }

func (busyCluster) Result(_ context.Context, id string) (*cluster.Outcome, error) {
	var night int
	if _, err := fmt.Sscanf(id, "nightly-%d", &night); err == nil {
		return &cluster.Outcome{Result: fmt.Appendf(nil, `{"scenarios": [{"name": "base", "optimum": {"control": {"retention": 1}}, "strategies": [
			{"name": "optimal", "control": {"retention": %d}, "certainty_equivalent": {"value": %d, "std_error": 0.2}, "tvar": {"0.995": {"value": %d, "std_error": 1}}},
			{"name": "none", "tvar": {"0.995": {"value": 120, "std_error": 2}}}]}]}`, 8+night%3, 40-night, 90+night)}, nil
	}
	if id != markup {
		return nil, cluster.ErrNoJob
	}
	return &cluster.Outcome{Shards: 16}, nil
}

// Runs gives ten nights, of which the fourth failed.
func (busyCluster) Runs(_ context.Context, schedule string) (runs []cluster.JobStatus, err error) {
	if schedule != "nightly" {
		return nil, cluster.ErrNoSchedule
	}
	for night := 10; night > 0; night-- {
		run := cluster.JobStatus{ID: fmt.Sprint("nightly-", night), State: messages.Done, HasResult: true, Submitted: time.Date(2026, 9, night, 2, 30, 0, 0, time.UTC)}
		if night == 4 {
			run.State, run.HasResult, run.Error = messages.Failed, false, markup
		}
		runs = append(runs, run)
	}
	return runs, nil
}

func (c busyCluster) Status(context.Context) (*cluster.Status, error) {
	at := time.Date(2026, 10, 1, 2, 30, 0, 0, time.UTC)
	return &cluster.Status{
		Jobs: []cluster.JobStatus{
			{ID: markup, Name: markup, State: messages.Done, Progress: 1, ShardsDone: 16, ShardsTotal: 16, HasResult: true, Submitted: at},
			{ID: "stress", Name: "Motor", State: messages.Running, Round: "playing strategies", Progress: 0.4, SecondsLeft: 89.5, ShardsDone: 400, ShardsTotal: 1000, Submitted: at},
			{ID: "nightly-20261001T003000Z", Name: "Fire", State: messages.Failed, Error: "claims.csv: " + strings.Repeat("long", 40), Submitted: at},
		},
		Workers:      []cluster.Member{{Host: markup, Slots: 16, Busy: 20, Vector: "avx512", Numerics: "1-amd64"}},
		Coordinators: []cluster.Member{{Host: "head", Busy: 1, Version: "v1.0.0", Numerics: "1-amd64"}},
		Schedules: []cluster.ScheduleStatus{{
			Name: "nightly", Job: "Fire", Cron: "30 2 * * *", Zone: "UTC", Next: at,
			LastOutcome: &cluster.RunEnding{State: messages.Failed, Error: markup, Ended: at}, LastSuccess: &cluster.RunEnding{Ended: time.Unix(1000, 0)},
		}},
	}, c.trouble
}

func ask(source Source, token, method, target string, change func(*http.Request)) *httptest.ResponseRecorder {
	request := httptest.NewRequest(method, "http://localhost:8080"+target, nil)
	response := httptest.NewRecorder()
	if change != nil {
		change(request)
	}
	New(source, token, func(w io.Writer, outcome *cluster.Outcome) error {
		_, err := fmt.Fprint(w, "report of ", outcome.Shards)
		return err
	}).ServeHTTP(response, request)
	return response
}

func get(target string) *httptest.ResponseRecorder {
	return ask(busyCluster{}, "", http.MethodGet, target, nil)
}

func TestWhoIsLetIn(t *testing.T) {
	bearer := func(token string) func(*http.Request) {
		return func(r *http.Request) { r.Header.Set("Authorization", "Bearer "+token) }
	}
	for name, c := range map[string]struct {
		token, method, target string
		change                func(*http.Request)
		want                  int
	}{
		"loopback":             {"", "GET", "/", nil, 200},
		"a rebound name":       {"", "GET", "/", func(r *http.Request) { r.Host = "example.com" }, 403},
		"no token":             {"t", "GET", "/", nil, 401},
		"no token for metrics": {"t", "GET", "/metrics", nil, 401},
		"a wrong token":        {"t", "GET", "/report?job=a", bearer("u"), 401},
		"a bearer":             {"t", "GET", "/metrics", bearer("t"), 200},
		"a browser":            {"t", "GET", "/", func(r *http.Request) { r.SetBasicAuth("any", "t") }, 200},
		"a health check":       {"t", "GET", "/healthz", nil, 200},
		"a schedule's page":    {"t", "GET", "/schedule?name=nightly", nil, 401},
		"an unknown schedule":  {"", "GET", "/schedule?name=a", nil, 404},
		"a write":              {"t", "POST", "/", bearer("t"), 405},
		"an unknown job":       {"", "GET", "/report?job=a", nil, 404},
	} {
		if got := ask(busyCluster{}, c.token, c.method, c.target, c.change).Code; got != c.want {
			t.Errorf("%s: status %d, want %d", name, got, c.want)
		}
	}
}

func TestMetrics(t *testing.T) {
	lines := strings.Split(get("/metrics").Body.String(), "\n")
	for _, want := range []string{
		"cedant_queue_depth 600", "cedant_worker_slots 16", "cedant_worker_slots_busy 16", `cedant_jobs{state="failed"} 1`,
		"cedant_shards_folded_total 512", "cedant_messages_dropped_total 3", "cedant_healthy 1",
		`cedant_schedule_last_outcome{outcome="failed",schedule="nightly"} 1`, `cedant_schedule_last_outcome{outcome="done",schedule="nightly"} 0`,
		`cedant_schedule_last_success_timestamp_seconds{schedule="nightly"} 1000`,
	} {
		if !slices.Contains(lines, want) {
			t.Errorf("no line %q", want)
		}
	}
}

func TestTroubleShowsEverywhere(t *testing.T) {
	for target, want := range map[string]struct {
		code int
		text string
	}{"/": {503, "the store is full"}, "/healthz": {503, "store"}, "/metrics": {200, "cedant_healthy 0"}} {
		got := ask(busyCluster{errors.New("the store is full")}, "", http.MethodGet, target, nil)
		if got.Code != want.code || !strings.Contains(got.Body.String(), want.text) {
			t.Errorf("%s: status %d, and no %q", target, got.Code, want.text)
		}
	}
}

func TestThePageInABrowser(t *testing.T) {
	page := get("/").Body.String()
	_, link, _ := strings.Cut(page, `href="report`)
	link, _, _ = strings.Cut(link, `"`)
	if report := get("/report" + link).Body.String(); report != "report of 16" {
		t.Errorf("the link %q gives %q", link, report)
	}

	browser := browsertest.Start(t)
	// The checks are those of a report, which neither reloads nor links to other pages.
	still := strings.NewReplacer(`http-equiv="refresh"`, "", `<a href="`, `<a href="#`)
	browser.Check(t, "status", []byte(still.Replace(page)))
	for selector, want := range map[string][]string{
		"#jobs td:nth-child(2)":      {"running", "done", "failed"},
		"#jobs td:nth-child(3)":      {"40%", "100%", "0%"},
		"#jobs td:nth-child(5)":      {"1m30s", "", ""},
		"#jobs small":                {"Motor", markup, "Fire"},
		"#workers td:first-child":    {markup},
		"#schedules td:nth-child(4)": {"2026-10-01 02:30 UTC"},
		"#schedules .failed":         {"failed"},
		"script":                     nil,
	} {
		expectTexts(t, browser, selector, want...)
	}

	browser.Check(t, "schedule", get("/schedule?name=nightly").Body.Bytes())
	expectTexts(t, browser, "figcaption", "The decision: retention", "Tail risk", "The strategy chosen, and its worth")
	expectTexts(t, browser, "tbody tr:first-child td", "nightly-10", "done", "optimal: retention 9", "100.0 ± 1.0")
	expectTexts(t, browser, "tbody tr:nth-child(7) td", "nightly-4", "failed", markup, "")
	expectTexts(t, browser, "script")
}

func expectTexts(t *testing.T, browser browsertest.Browser, selector string, want ...string) {
	t.Helper()
	got := browser.Texts(t, selector)
	if !slices.EqualFunc(got, want, func(a, b string) bool { return strings.Join(strings.Fields(a), " ") == b }) {
		t.Errorf("%s: got %q, want %q", selector, got, want)
	}
}

func TestTheAlertRulesUseOnlyMetricsThatExist(t *testing.T) {
	rules, err := os.ReadFile(filepath.Join(testenv.Root(t), "deploy", "alerts.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	served := get("/metrics").Body.String()
	for _, name := range regexp.MustCompile(`cedant_\w+`).FindAllString(string(rules), -1) {
		if !strings.Contains(served, "# TYPE "+name+" ") {
			t.Errorf("there is no metric %s", name)
		}
	}
}
