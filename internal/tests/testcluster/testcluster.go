// Package testcluster runs a real cluster inside a test's process, on loopback.
package testcluster

import (
	"sync"
	"testing"

	"go.uber.org/zap"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/launch"
)

// Token is the token of every such cluster.
const Token = "a-token"

// Start serves a cluster with one worker until the test ends, and gives its address.
func Start(t *testing.T) (address string, coordinator *cluster.Coordinator) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	config, err := launch.Config()
	check(err)
	server, err := cluster.StartServer(cluster.ServerConfig{Listen: "127.0.0.1:0", Store: t.TempDir(), Token: Token}, zap.NewNop())
	check(err)
	t.Cleanup(func() { check(server.Close()) })
	conn, err := server.Connect(zap.NewNop())
	check(err)
	t.Cleanup(conn.Close)
	coordinator, err = cluster.NewCoordinator(t.Context(), conn, config)
	check(err)
	t.Cleanup(coordinator.Close)
	worker := cluster.NewWorker(conn, cluster.WorkerConfig{Open: config.Open, Build: config.Build, Slots: 1})
	var services sync.WaitGroup
	t.Cleanup(services.Wait)
	services.Go(func() { _ = coordinator.Serve(t.Context(), cluster.ServeConfig{}) })
	services.Go(func() { _ = worker.Run(t.Context()) })
	return server.Address(), coordinator
}
