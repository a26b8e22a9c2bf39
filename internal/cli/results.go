package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/report/page"
)

type resultsFlags struct {
	output   outcomeFlags
	login    loginFlags
	wait     bool
	schedule string
	back     int
}

func resultsCommand() *cobra.Command {
	var f resultsFlags
	cmd := &cobra.Command{
		Use:   "results {ID | --schedule NAME}",
		Short: "Print the result of a job on the cluster",
		Example: `  coordinator results renewal-2027 --wait
  coordinator results renewal-2027 --out report

  # Last night's, and the one before
  coordinator results --schedule nightly
  coordinator results --schedule nightly --back 1`,
		Args: f.checkArguments,
		RunE: f.run,
	}
	f.output.register(cmd)
	f.login.register(cmd)
	cmd.Flags().BoolVar(&f.wait, "wait", false, "wait for the job, or a schedule's run that is under way; Ctrl-C leaves it running")
	cmd.Flags().StringVar(&f.schedule, "schedule", "", "take the latest result of the schedule `NAME`")
	cmd.Flags().IntVar(&f.back, "back", 0, "with --schedule, take the result `N` before the latest")
	return cmd
}

func (f *resultsFlags) checkArguments(cmd *cobra.Command, args []string) error {
	bySchedule := cmd.Flags().Changed("schedule")
	switch {
	case !bySchedule && cmd.Flags().Changed("back"):
		return errors.New("--back needs --schedule")
	case !bySchedule:
		return arguments("ID")(cmd, args)
	case len(args) > 0:
		return errors.New("give an ID or --schedule, not both")
	case f.schedule == "":
		return errors.New("--schedule is empty")
	case f.back < 0:
		return fmt.Errorf("--back is %d, but must be 0 or more", f.back)
	case f.back > 0 && f.wait:
		return errors.New("--wait is for the latest run, so it can't go with --back")
	}
	return nil
}

func (f *resultsFlags) run(cmd *cobra.Command, args []string) error {
	err := f.output.check()
	if err != nil {
		return err
	}
	var id string
	if len(args) == 1 {
		id = args[0]
	} else {
		id, err = f.chooseRun(cmd.Context(), cmd.ErrOrStderr())
		if err != nil {
			return err
		}
	}
	collect := cedant.Fetch
	if f.wait {
		collect = cedant.Wait
	}
	bar := newProgress(cmd.ErrOrStderr())
	got, err := collect(cmd.Context(), id, f.login.cluster(), cedant.WithProgress(bar.show))
	bar.clear()
	return f.output.deliver(cmd, got, err)
}

// chooseRun finds the run that the flags ask for, and says which it is.
func (f *resultsFlags) chooseRun(ctx context.Context, stderr io.Writer) (string, error) {
	runs, err := f.login.runsOf(ctx, f.schedule)
	if err != nil {
		return "", err
	}
	if f.wait && len(runs) > 0 && !runs[0].State.Finished() {
		fmt.Fprintln(stderr, "waiting for", runs[0].ID)
		return runs[0].ID, nil
	}
	id, err := resultBack(f.schedule, runs, f.back)
	if err != nil {
		return "", err
	}
	fmt.Fprintln(stderr, "the result of", id)
	warnIfStale(stderr, runs)
	return id, nil
}

func (f *loginFlags) runsOf(ctx context.Context, schedule string) (runs []cluster.JobStatus, err error) {
	err = f.withClient(ctx, func(client *cluster.Client) (err error) {
		runs, err = client.Runs(ctx, schedule)
		return err
	})
	return runs, err
}

// resultBack gives the id of the run so many results before the latest. Runs without one don't count.
func resultBack(schedule string, runs []cluster.JobStatus, back int) (string, error) {
	stored := 0
	for _, run := range runs {
		if run.HasResult && stored == back {
			return run.ID, nil
		}
		if run.HasResult {
			stored++
		}
	}
	switch {
	case stored > 0:
		return "", badInput(fmt.Errorf("the schedule %q has no result %d before its latest: the store has %d in all", schedule, back, stored))
	case len(runs) > 0:
		return "", fmt.Errorf("the schedule %q has no result yet: %s", schedule, describeRun(runs[0]))
	}
	return "", fmt.Errorf("the schedule %q has no stored run: `coordinator schedule run` starts one", schedule)
}

// warnIfStale keeps an old result from passing for last night's.
func warnIfStale(stderr io.Writer, runs []cluster.JobStatus) {
	last := slices.IndexFunc(runs, func(run cluster.JobStatus) bool { return run.State.Finished() })
	if last >= 0 && !runs[last].HasResult {
		fmt.Fprintln(stderr, "warning: the latest run gave no result:", describeRun(runs[last]))
	}
}

func describeRun(run cluster.JobStatus) string {
	text := fmt.Sprintf("%s is %s", run.ID, run.State)
	if run.Error != "" {
		text = run.ID + " failed: " + run.Error
	}
	return page.Printable(text)
}
