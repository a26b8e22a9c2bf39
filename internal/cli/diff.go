package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/history/textfile"
	"github.com/cedant-sim/cedant/internal/report/diff"
)

// largestResult is far above the result of the largest sweep.
const largestResult = 2 << 30

type diffFlags struct {
	login       loginFlags
	schedule    string
	asJSON, all bool
}

func diffCommand() *cobra.Command {
	var f diffFlags
	cmd := &cobra.Command{
		Use:   "diff {A B | --schedule NAME}",
		Short: "Show what moved between two results",
		Long: `Show what moved between two results: the settings, the decision, and each figure that moved by
more than three standard errors.

Each is a result.json, a folder that holds one, or else the id of a job on the cluster.
The exit status is 0 whether or not anything moved.`,
		Example: `  coordinator diff january/result.json february/result.json
  coordinator diff renewal-2026 renewal-2027 --json

  # From the night before last to last night
  coordinator diff --schedule nightly`,
		Args: func(cmd *cobra.Command, args []string) error {
			if f.schedule != "" {
				return arguments()(cmd, args)
			}
			return arguments("A", "B")(cmd, args)
		},
		RunE: f.run,
	}
	f.login.register(cmd)
	cmd.Flags().StringVar(&f.schedule, "schedule", "", "compare the last two results of the schedule `NAME`")
	cmd.Flags().BoolVar(&f.asJSON, "json", false, "print JSON with every figure that differs, in place of tables")
	cmd.Flags().BoolVar(&f.all, "all", false, "list every figure that differs, even within its error")
	return cmd
}

func (f *diffFlags) run(cmd *cobra.Command, names []string) (err error) {
	read := f.read
	if f.schedule != "" {
		read = f.fetch
		names, err = f.lastTwo(cmd.Context(), cmd.ErrOrStderr())
		if err != nil {
			return err
		}
	}
	var sides [2]diff.Side
	for i, name := range names {
		text, err := read(cmd.Context(), name)
		if err != nil {
			return err
		}
		sides[i], err = diff.Read(name, text)
		if err != nil {
			return badInput(fmt.Errorf("%s: %w", name, err))
		}
	}
	found := diff.Compare(sides[0], sides[1])
	if f.asJSON {
		return writeJSON(cmd.OutOrStdout(), found)
	}
	_, err = io.WriteString(cmd.OutOrStdout(), found.Text(f.all))
	return err
}

func (f *diffFlags) lastTwo(ctx context.Context, stderr io.Writer) ([]string, error) {
	runs, err := f.login.runsOf(ctx, f.schedule)
	if err != nil {
		return nil, err
	}
	before, err := resultBack(f.schedule, runs, 1)
	if err != nil {
		return nil, err
	}
	warnIfStale(stderr, runs)
	latest, err := resultBack(f.schedule, runs, 0)
	return []string{before, latest}, err
}

// read takes a name for a file where there is one, or where it looks like one, and else for an id.
func (f *diffFlags) read(ctx context.Context, name string) ([]byte, error) {
	path := name
	info, err := os.Stat(path)
	if err == nil && info.IsDir() {
		path = filepath.Join(path, "result.json")
	}
	if err != nil && !strings.EqualFold(filepath.Ext(name), ".json") {
		text, err := f.fetch(ctx, name)
		if err != nil {
			err = fmt.Errorf("%s is no file, so it was taken for a job's id: %w", name, err)
		}
		return text, err
	}
	text, err := textfile.ReadAtMost(path, largestResult)
	if err == nil {
		text, err = textfile.Decode(text) // PowerShell's > writes UTF-16
	}
	if err != nil {
		return nil, badInput(fmt.Errorf("%s: %w", path, err))
	}
	return text, nil
}

func (f *diffFlags) fetch(ctx context.Context, id string) ([]byte, error) {
	got, err := cedant.Fetch(ctx, id, f.login.cluster())
	if err != nil && !errors.Is(err, cedant.ErrPartial) {
		return nil, clusterError(err)
	}
	return got.JSON, nil
}
