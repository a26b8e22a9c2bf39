package cli

import (
	"encoding/pem"
	"net/http"
	"net/http/httptest"
	"testing"

	"go.uber.org/zap"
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

func TestHealthTrustsAPrivateAuthorityOnlyWhenGivenIt(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	server.Config.ErrorLog = zap.NewStdLog(zap.NewNop())
	server.StartTLS()
	defer server.Close()
	inFolderWith(t, map[string]string{"ca.pem": string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}))})
	with := outcomeOf(t.Context(), healthCommand(), server.URL, "--tls-ca", "ca.pem")
	without := outcomeOf(t.Context(), healthCommand(), server.URL)
	if with.status != exitDone || without.status != exitFailed {
		t.Errorf("got %+v and %+v", with, without)
	}
}
