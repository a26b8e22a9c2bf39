// Package httpapi lets programs submit and follow jobs as JSON over HTTP. openapi.json describes it.
package httpapi

import (
	"context"
	_ "embed"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/cluster/statuspage"
	"github.com/cedant-sim/cedant/internal/launch"
	"github.com/cedant-sim/cedant/messages"
)

const (
	// DefaultMaxBytes admits a year table of ten million rows. A request is held in memory.
	DefaultMaxBytes = 512 << 20
	// longestWait is under the minute after which most proxies give up on an answer.
	longestWait = 55 * time.Second
	// transferTime is how long a job may take to arrive, or a result to leave.
	transferTime = 10 * time.Minute
	// resultsAtOnce bounds the memory that large results take.
	resultsAtOnce = 4
)

//go:embed openapi.json
var description []byte

type api struct {
	client   *cluster.Client
	maxBytes int64
	uploads  *semaphore.Weighted // bytes of the requests that are being read and checked
	results  *semaphore.Weighted
}

// New gives the routes under /api/. Where token isn't empty, all of them need it.
// maxBytes bounds a request's body.
func New(client *cluster.Client, token string, maxBytes int64) http.Handler {
	a := &api{client, maxBytes, semaphore.NewWeighted(maxBytes), semaphore.NewWeighted(resultsAtOnce)}
	routes := http.NewServeMux()
	for path, byMethod := range map[string]resource{
		"/api/jobs":             {http.MethodGet: a.list, http.MethodPost: a.submit},
		"/api/jobs/{id}":        {http.MethodGet: a.status, http.MethodDelete: a.remove},
		"/api/jobs/{id}/result": {http.MethodGet: a.result},
		"/api/jobs/{id}/cancel": {http.MethodPost: a.cancel},
		"/api/openapi.json":     {http.MethodGet: describe},
	} {
		routes.Handle(path, byMethod)
	}
	routes.HandleFunc("/", func(w http.ResponseWriter, _ *http.Request) {
		refuse(w, "there is no such route: /api/openapi.json lists them", http.StatusNotFound)
	})
	return sameSiteOnly(statuspage.Admit(token, refuse, routes))
}

// sameSiteOnly turns away what another site's page has a browser send. The token alone wouldn't: a
// browser that has logged in to the status page adds it by itself.
func sameSiteOnly(next http.Handler) http.Handler {
	protection := http.NewCrossOriginProtection()
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		asWrite := *r
		asWrite.Method = http.MethodPost // the check lets every read through
		if protection.Check(&asWrite) != nil {
			refuse(w, "the API doesn't answer requests from another site's pages", http.StatusForbidden)
			return
		}
		next.ServeHTTP(w, r)
	})
}

func describe(w http.ResponseWriter, _ *http.Request) error {
	return send(w, http.StatusOK, description)
}

func (a *api) list(w http.ResponseWriter, r *http.Request) error {
	status, err := a.client.Status(r.Context())
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, status)
}

func (a *api) status(w http.ResponseWriter, r *http.Request) error {
	job, err := a.client.Job(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	return reply(w, http.StatusOK, job)
}

func (a *api) cancel(w http.ResponseWriter, r *http.Request) error {
	err := a.client.Cancel(r.Context(), r.PathValue("id"))
	if err == nil {
		return a.status(w, r)
	}
	job, readErr := a.client.Job(r.Context(), r.PathValue("id"))
	if readErr == nil && job.State.Finished() {
		return refusal{http.StatusConflict, err}
	}
	return err
}

func (a *api) remove(w http.ResponseWriter, r *http.Request) error {
	job, err := a.client.Job(r.Context(), r.PathValue("id"))
	if err != nil {
		return err
	}
	if !job.State.Finished() {
		return refusal{http.StatusConflict, fmt.Errorf("job %q is still %s: cancel it first", job.ID, job.State)}
	}
	err = a.client.Delete(r.Context(), job.ID)
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

func (a *api) result(w http.ResponseWriter, r *http.Request) error {
	job, err := a.await(w, r)
	switch {
	case err != nil:
		return err
	case !job.State.Finished():
		w.Header().Set("Retry-After", "1")
		return refusal{http.StatusConflict, fmt.Errorf("job %q is still %s: ask again, or add ?wait=SECONDS", job.ID, job.State)}
	case job.State == messages.Cancelled:
		return refusal{http.StatusGone, fmt.Errorf("job %q was cancelled", job.ID)}
	case !job.HasResult:
		return refusal{http.StatusGone, fmt.Errorf("the job failed: %s", job.Error)}
	}
	err = a.results.Acquire(r.Context(), 1)
	if err != nil {
		return err
	}
	defer a.results.Release(1)
	outcome, err := a.client.Result(r.Context(), job.ID)
	if err != nil {
		return err
	}
	text, err := launch.ResultJSON(outcome)
	if err != nil {
		return err
	}
	return send(w, http.StatusOK, text)
}

// await gives a job's status once it has finished, or once the request's wait is over.
func (a *api) await(w http.ResponseWriter, r *http.Request) (cluster.JobStatus, error) {
	allowTime(w)
	if query := r.URL.Query(); query.Has("wait") {
		seconds, err := strconv.ParseUint(query.Get("wait"), 10, 31)
		if err != nil {
			return cluster.JobStatus{}, badRequest("wait is %.40q, but must be a whole number of seconds", query.Get("wait"))
		}
		waiting, stop := context.WithTimeout(r.Context(), min(time.Duration(seconds)*time.Second, longestWait))
		defer stop()
		_ = a.client.Wait(waiting, r.PathValue("id"), func(cluster.JobStatus) {}) // the status below says how it went
	}
	return a.client.Job(r.Context(), r.PathValue("id"))
}

// allowTime lifts the server's deadlines, which suit a page and not a transfer.
func allowTime(w http.ResponseWriter) {
	control := http.NewResponseController(w)
	deadline := time.Now().Add(transferTime)
	_ = errors.Join(control.SetReadDeadline(deadline), control.SetWriteDeadline(deadline)) // only on a broken connection
}
