//go:build unix

package system

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
)

const impossibleJob = `
version: 1
horizon: 1
claims: {model: poisson, intensity: 5, severity: {law: exponential, mean: 1}}
premium: {rate: 6}
objective: {type: cost_of_capital, rate: 6%, measure: tvar, level: 0.99}
constraints: [{figure: mean, min: 100}]
simulation: {paths: 2000}
`

func TestAJobSentOverHTTPThatBreaksItsConstraintsIsPosted(t *testing.T) {
	t.Parallel()
	type notice struct {
		Event, Reason string
		Job           struct{ ID string }
	}
	var mu sync.Mutex
	var posts []notice
	webhook := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		var n notice
		_ = json.NewDecoder(r.Body).Decode(&n) // an empty notice fails below
		mu.Lock()
		defer mu.Unlock()
		posts = append(posts, n)
		if len(posts) == 1 {
			w.WriteHeader(http.StatusBadGateway)
		}
	}))
	t.Cleanup(webhook.Close)
	address, web := freeAddress(), freeAddress()
	s := newSite(t, address)
	s.startServe("--listen", address, "--store", t.TempDir(), "--http", web, "--api", "--notify", webhook.URL)
	s.startWorker()
	s.await(0, saying("listening for HTTP"))

	request := must(http.NewRequestWithContext(t.Context(), http.MethodPost, "http://"+web+"/api/jobs?id=risky", strings.NewReader(impossibleJob)))
	request.Header.Set("Authorization", "Bearer "+testToken)
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusCreated {
		t.Fatal(response.Status)
	}
	var second notice
	s.until("the notice is sent again", func() bool {
		mu.Lock()
		defer mu.Unlock()
		if len(posts) > 1 {
			second = posts[1]
		}
		return len(posts) > 1
	})
	if second.Event != "constraints_broken" || second.Job.ID != "risky" || !strings.Contains(second.Reason, "(min 100)") {
		t.Errorf("got %+v", second)
	}
}
