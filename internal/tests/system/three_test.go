//go:build unix

package system

import (
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
)

func TestAClusterOfThreeLosesANode(t *testing.T) {
	t.Parallel()
	var clients, routes, monitors []string
	for range 3 {
		clients = append(clients, freeAddress())
		routes = append(routes, freeAddress())
		monitors = append(monitors, freeAddress())
	}
	s := &series{site: newSite(t, strings.Join(clients, ",")), job: *faultJob}
	var nodes []*process
	for i := range 3 {
		nodes = append(nodes, s.startNATS(clients[i], fmt.Sprintf(
			`server_name: node%d, http: %q, cluster {name: test, listen: %q, routes: ["nats://%s"]}`,
			i, monitors[i], routes[i], strings.Join(routes, `", "nats://`))))
	}
	for _, monitor := range monitors {
		s.insist("health", "http://"+monitor+"/healthz")
	}
	s.startServe() // which must keep three copies unasked
	s.await(0, saying("serving"))
	workerHealth := freeAddress()
	s.start("worker", "--slots", "1", "--log-level", "debug", "--http", workerHealth)
	s.startWorker()

	// Each fault takes the leader of another stream, once the node lost before has caught up.
	streams := []string{"CEDANT_RECORDS", "CEDANT_TASKS", "CEDANT_PARTIALS", "CEDANT_DATA"}
	lost := -1
	for n := range max(*faultCount, 1) {
		if lost >= 0 {
			nodes[lost].start()
			s.insist("health", "http://"+monitors[lost]+"/healthz")
		}
		s.next(saying(shardFinished))
		s.until("there is a leader", func() bool { lost = leader(monitors[0], streams[n%len(streams)]); return lost >= 0 })
		t.Logf("fault %d, in %s: kill node %d, which leads %s", n+1, s.current(), lost, streams[n%len(streams)])
		nodes[lost].kill()

		// Commands that start during the election must not need a second try.
		var commands sync.WaitGroup
		for _, args := range [][]string{{"submit", "testdata/small.yaml"}, {"results", s.current(), "--wait"}} {
			commands.Go(func() {
				if _, stderr, status := s.try(args...); status != 0 {
					t.Errorf("%q: status %d: %s", args, status, stderr)
				}
			})
		}
		commands.Wait()
	}
	s.check()

	s.insist("health", "http://"+workerHealth)
	nodes[(lost+1)%len(nodes)].kill()
	s.until("a worker without a quorum is unhealthy", func() bool {
		_, stderr, _ := s.try("health", "http://"+workerHealth)
		return strings.Contains(stderr, "503") && !strings.Contains(stderr, "not connected")
	})
}

// leader gives the node that leads a stream of three replicas, or -1.
func leader(monitor, stream string) int {
	var report struct {
		Accounts []struct {
			Streams []struct {
				Name    string
				Cluster struct {
					Leader   string
					Replicas []struct{}
				}
			} `json:"stream_detail"`
		} `json:"account_details"`
	}
	response, err := http.Get("http://" + monitor + "/jsz?streams=true")
	if err != nil {
		return -1
	}
	defer response.Body.Close()
	_ = json.Unmarshal(must(io.ReadAll(response.Body)), &report)
	node := -1
	for _, account := range report.Accounts {
		for _, found := range account.Streams {
			if found.Name == stream && len(found.Cluster.Replicas) >= 2 {
				_, _ = fmt.Sscanf(found.Cluster.Leader, "node%d", &node)
			}
		}
	}
	return node
}
