package cedant_test

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/tests/testcluster"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func smallJob(t *testing.T) *cedant.Job {
	t.Helper()
	job, err := cedant.Load("examples/stress.yaml", "simulation.paths=500", "compare=null", "scenarios=null")
	check(t, err)
	return job
}

// figures is a result's JSON without the part that may differ between runs.
func figures(result *cedant.Result) []byte {
	before, _, _ := bytes.Cut(result.JSON, []byte(`"run":`))
	return before
}

func TestEveryRoadGivesTheSameBits(t *testing.T) {
	ctx := t.Context()
	job := smallJob(t)
	address, _ := testcluster.Start(t)
	place := cedant.WithCluster(cedant.Cluster{URL: address, Token: testcluster.Token})
	here, err := cedant.Run(ctx, job, cedant.WithWorkers(1))
	check(t, err)
	there, err := cedant.Run(ctx, job, place)
	check(t, err)
	for range 2 {
		id, err := cedant.Submit(ctx, job, place, cedant.WithID("once"))
		if err != nil || id != "once" {
			t.Fatalf("got %q and %v", id, err)
		}
	}
	waited, err := cedant.Wait(ctx, "once", place)
	check(t, err)
	fetched, err := cedant.Fetch(ctx, "once", place)
	check(t, err)
	if here.Run.Workers != 1 || len(here.Scenarios) != 1 || here.Scenarios[0].Paths != 500 {
		t.Fatalf("got %s", here.JSON)
	}
	for name, got := range map[string]*cedant.Result{"run": there, "wait": waited, "fetch": fetched} {
		if !bytes.Equal(figures(got), figures(here)) || !reflect.DeepEqual(got.Scenarios[0].Optimum.Control, here.Scenarios[0].Optimum.Control) {
			t.Errorf("%s on a cluster gave other figures than a run here", name)
		}
	}
	_, err = cedant.Fetch(ctx, "unknown", place)
	if !errors.Is(err, cedant.ErrInput) {
		t.Errorf("an unknown id gave %v", err)
	}
}

func TestSettingsHoldForOneRun(t *testing.T) {
	job := smallJob(t)
	changed, err := cedant.Run(t.Context(), job, cedant.WithSettings("simulation.paths=300"))
	check(t, err)
	plain, err := cedant.Run(t.Context(), job)
	check(t, err)
	if changed.Scenarios[0].Paths != 300 || len(changed.Scenarios) != 1 || plain.Scenarios[0].Paths != 500 {
		t.Errorf("played %d paths and then %d", changed.Scenarios[0].Paths, plain.Scenarios[0].Paths)
	}
}

func TestTheCallersMistakesAreInputErrors(t *testing.T) {
	ctx := t.Context()
	job := smallJob(t)
	second := func(_ any, err error) error { return err }
	for want, err := range map[string]error{
		"absent.yaml":       second(cedant.Load("absent.yaml")),
		"get one from Load": second(cedant.Run(ctx, nil)),
		"workers is 0":      second(cedant.Run(ctx, job, cedant.WithWorkers(0))),
		"horizon":           second(cedant.Run(ctx, job, cedant.WithSettings("horizon=-1"))),
		"needs a cluster":   second(cedant.Submit(ctx, job)),
		"URL isn't valid":   second(cedant.Wait(ctx, "id", cedant.WithCluster(cedant.Cluster{}))),
	} {
		if !errors.Is(err, cedant.ErrInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an ErrInput with %q", err, want)
		}
	}
}

func TestAFailedScenarioLeavesTheOthers(t *testing.T) {
	job, err := cedant.Load("examples/factor.yaml", "simulation.paths=200", "scenarios=[{name: fading, set: {claims.intensity: 2-y}}]")
	check(t, err)
	got, err := cedant.Run(t.Context(), job)
	if !errors.Is(err, cedant.ErrPartial) || got == nil {
		t.Fatalf("got %v", err)
	}
	if got.Scenarios[0].Optimum == nil || got.Scenarios[1].Error == "" {
		t.Errorf("got %s", got.JSON)
	}
}

func TestEndingTheContextCancelsARun(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := cedant.Run(ctx, smallJob(t), cedant.WithWorkers(1), cedant.WithSettings("simulation.paths=1000000000"),
		cedant.WithProgress(func(cedant.Progress) { cancel() }))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
