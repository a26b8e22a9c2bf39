package httpapi

import (
	"errors"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"time"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/launch"
)

// uploadsAtOnce is how many small jobs are checked at a time. Checking a sweep takes a core and memory
// that the job's size doesn't show.
const uploadsAtOnce = 4

// optionNames are what a submission takes in its query, or as fields of its form.
var optionNames = []string{"id", "priority", "set", "timeout"}

// accepted is the answer to a submission.
type accepted struct {
	ID       string   `json:"id"`
	Warnings []string `json:"warnings,omitempty"`
}

func (a *api) submit(w http.ResponseWriter, r *http.Request) error {
	tooLarge := refusal{http.StatusRequestEntityTooLarge,
		fmt.Errorf("the request is over the limit of %d MB, which `coordinator serve --api-max-mb` sets", a.maxBytes>>20)}
	if r.ContentLength > a.maxBytes {
		return tooLarge
	}
	allowTime(w)
	room := a.maxBytes // for a body that doesn't give its length
	if r.ContentLength >= 0 {
		room = max(r.ContentLength, a.maxBytes/uploadsAtOnce)
	}
	err := a.uploads.Acquire(r.Context(), room)
	if err != nil {
		return err
	}
	defer a.uploads.Release(room)

	r.Body = http.MaxBytesReader(w, r.Body, a.maxBytes)
	sent, err := readUpload(r)
	if errors.As(err, new(*http.MaxBytesError)) {
		return tooLarge
	}
	if err != nil {
		return refusal{http.StatusBadRequest, err}
	}
	submission, err := sent.submission()
	if err != nil {
		return err
	}
	id, err := a.client.Submit(r.Context(), submission)
	if err != nil {
		return err
	}
	w.Header().Set("Location", "/api/jobs/"+url.PathEscape(id))
	return reply(w, http.StatusCreated, accepted{id, sent.unused()})
}

// submission checks the job against the files that came with it. It reads none of this machine's.
func (u *upload) submission() (cluster.Submission, error) {
	urgency, err := checkOptions(u.options)
	if err != nil {
		return cluster.Submission{}, err
	}
	checked, err := job.ParseWith(u.job.label(), u.job.data, u.options["set"], u.open)
	if err != nil {
		return cluster.Submission{}, err
	}
	submission, err := launch.Submission(checked)
	submission.ID = u.options.Get("id")
	submission.Urgency = urgency
	return submission, err
}

func checkOptions(options url.Values) (urgency cluster.Urgency, err error) {
	for _, name := range slices.Sorted(maps.Keys(options)) {
		switch {
		case !slices.Contains(optionNames, name):
			return urgency, badRequest("%.40q is no option: those are id, priority, timeout and set", name)
		case name != "set" && (len(options[name]) > 1 || options.Get(name) == ""):
			return urgency, badRequest("%s must be given once, with a value", name)
		}
	}
	if options.Has("priority") {
		urgency.Priority, err = cluster.ParsePriority(options.Get("priority"))
		if err != nil {
			return urgency, err
		}
	}
	if options.Has("timeout") {
		urgency.Timeout, err = time.ParseDuration(options.Get("timeout"))
		if err != nil {
			return urgency, badRequest("timeout is %.40q, but must be like 90s or 2h", options.Get("timeout"))
		}
	}
	return urgency, urgency.Check()
}
