package notify

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant/internal/cluster"
)

func TestOnlyASuccessAtTheAddressItselfIsDelivery(t *testing.T) {
	received := make(chan message, 2)
	routes := http.NewServeMux()
	routes.HandleFunc("POST /secret", func(_ http.ResponseWriter, r *http.Request) {
		var m message
		if json.NewDecoder(r.Body).Decode(&m) != nil || r.Header.Get("Idempotency-Key") != "key" {
			t.Error("the notice has no JSON, or no key")
		}
		received <- m
	})
	routes.Handle("/moved/secret", http.RedirectHandler("/secret", http.StatusTemporaryRedirect))
	server := httptest.NewServer(routes)
	defer server.Close()
	post := func(path string) error {
		webhook, err := New(server.URL + path)
		if err != nil {
			t.Fatal(err)
		}
		return webhook.Post(t.Context(), cluster.Notice{Key: "key", Job: cluster.JobStatus{ID: "a", Name: "<!all>"}, Breach: "too risky"})
	}
	err := post("/secret")
	if err != nil {
		t.Fatal(err)
	}
	m := <-received
	if m.Event != "constraints_broken" || m.Job.Name != "<!all>" || m.Text != "Cedant job a (&lt;!all&gt;) broke its constraints: too risky" {
		t.Errorf("got %+v", m)
	}
	refusals := []error{post("/moved/secret"), post("/absent/secret")}
	server.Close()
	for _, err := range append(refusals, post("/secret")) {
		if err == nil || strings.Contains(err.Error(), "secret") || len(received) > 0 {
			t.Errorf("got %v, and %d notices", err, len(received))
		}
	}
}
