// Package workload says what a job's rounds compute. It does no I/O, and may import job and the
// mathematics. Package schedule decides which scenarios share a round.
//
// A scenario (scenario.go) goes through the stages that stages.go lists, each in a file of its own.
// A task (task.go) holds their orders and findings, and a reading (read.go) makes figures of those.
package workload

import (
	"github.com/cedant-sim/cedant/internal/cluster/rounds"
	"github.com/cedant-sim/cedant/internal/job"
	"github.com/cedant-sim/cedant/internal/workload/schedule"
)

// Open reads a packed job.
func Open(spec []byte) (rounds.Workload, error) {
	j, err := job.Unpack(spec)
	if err != nil {
		return nil, err
	}
	return schedule.New(newStagedJob(j)), nil
}

// stagedJob implements schedule.Job.
type stagedJob struct {
	*job.Job
	stages []stage
	cache  *cache
}

func newStagedJob(j *job.Job) *stagedJob {
	return &stagedJob{Job: j, stages: stages(), cache: newCache()}
}

func (j *stagedJob) Name(index int) (string, error) {
	given, err := j.Scenario(index)
	return given.Name, err
}

func (j *stagedJob) Fold(name string) (schedule.Fold, error) {
	s, err := stageNamed(j.stages, name)
	if err != nil {
		return nil, err
	}
	return s.fold(), nil
}

// mostCharted is the most scenarios for which the variants' results hold what charts need.
const mostCharted = 50

func (j *stagedJob) Task(index int, base []byte) (schedule.Task, error) {
	given, err := j.Scenario(index)
	if err != nil {
		return nil, err
	}
	charts := index == 0 || j.Len() <= mostCharted
	t := &task{stages: j.stages, given: scenario{Scenario: &given, index: index, charts: charts, cache: j.cache}}
	if base != nil {
		t.given.base, err = j.cache.baselines.Unpack(base)
	}
	return t, err
}
