package httpapi

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/job/setting"
)

// resource answers a path, by method. Every error that it gives is JSON.
type resource map[string]func(http.ResponseWriter, *http.Request) error

func (byMethod resource) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	answer := byMethod[r.Method]
	if answer == nil {
		allowed := strings.Join(slices.Sorted(maps.Keys(byMethod)), ", ")
		w.Header().Set("Allow", allowed)
		refuse(w, "this route takes "+allowed, http.StatusMethodNotAllowed)
		return
	}
	err := answer(w, r)
	if err != nil {
		mistakes, _ := errors.AsType[setting.Mistakes](err)
		_ = reply(w, codeOf(err), problem{err.Error(), mistakes}) // it is only text
	}
}

// problem is the body of every error.
type problem struct {
	Error    string           `json:"error"`
	Mistakes setting.Mistakes `json:"mistakes,omitempty"`
}

// refusal is an error with its status code.
type refusal struct {
	code int
	error
}

func badRequest(format string, args ...any) error {
	return refusal{http.StatusBadRequest, fmt.Errorf(format, args...)}
}

func codeOf(err error) int {
	var refused refusal
	switch {
	case errors.As(err, &refused):
		return refused.code
	case errors.Is(err, cluster.ErrNoJob):
		return http.StatusNotFound
	case errors.Is(err, cluster.ErrIDTaken):
		return http.StatusConflict
	case errors.Is(err, cluster.ErrInput), errors.As(err, new(setting.Mistakes)):
		return http.StatusBadRequest
	}
	return http.StatusServiceUnavailable
}

func refuse(w http.ResponseWriter, reason string, code int) {
	_ = reply(w, code, problem{Error: reason}) // it is only text
}

func reply[T any](w http.ResponseWriter, code int, value T) error {
	text, err := json.MarshalIndent(value, "", "  ")
	if err != nil {
		return err
	}
	return send(w, code, append(text, '\n'))
}

// send gives no error, since nobody is left to tell of one.
func send(w http.ResponseWriter, code int, text []byte) error {
	w.Header().Set("Content-Type", "application/json")
	w.WriteHeader(code)
	_, _ = w.Write(text)
	return nil
}
