package cli

import (
	"net/http"
	"net/http/httptest"
	"testing"
)

func TestHealthNeedsNoPath(t *testing.T) {
	routes := http.NewServeMux()
	routes.HandleFunc("GET /healthz", func(http.ResponseWriter, *http.Request) {})
	server := httptest.NewServer(routes)
	defer server.Close()
	for path, want := range map[string]int{"": 0, "/": 0, "/healthz": 0, "/other": 1} {
		if got := outcomeOf(t.Context(), healthCommand(), server.URL+path); got.status != want {
			t.Errorf("%q gives %+v, want status %d", path, got, want)
		}
	}
}
