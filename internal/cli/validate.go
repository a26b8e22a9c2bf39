package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant"
)

// verdict is what validate --json prints. Scripts read it, so fields are only ever added.
type verdict struct {
	Valid     bool            `json:"valid"`
	Mistakes  cedant.Mistakes `json:"mistakes"`
	Warnings  []string        `json:"warnings"`
	Scenarios int             `json:"scenarios,omitempty"`
	Job       json.RawMessage `json:"job,omitempty"`
}

func validateCommand() *cobra.Command {
	var flags jobFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "validate JOB",
		Short: "Check a job without running it",
		Long: `Check a job, its history and each of its scenarios, without running it.

Every mistake is listed at once, with its line. The exit status is 0 for a valid job, and 2 otherwise.`,
		Example: `  coordinator validate job.yaml
  coordinator validate job.yaml --set treaty.loading=0.5

  # The mistakes, or the job with its defaults filled in, for a script
  coordinator validate job.yaml --json`,
		Args: arguments("JOB"),
		RunE: func(cmd *cobra.Command, args []string) error {
			loaded, err := flags.load(args[0])
			found := verdict{Valid: err == nil, Mistakes: cedant.Mistakes{}, Warnings: []string{}}
			if err == nil {
				found.Warnings = append(found.Warnings, loaded.Warnings()...)
				found.Scenarios = loaded.Len()
				found.Job = loaded.JSON()
			} else {
				errors.As(err, &found.Mistakes)
			}
			for _, warning := range found.Warnings {
				fmt.Fprintln(cmd.ErrOrStderr(), "warning:", warning)
			}
			switch {
			case asJSON:
				encoder := json.NewEncoder(cmd.OutOrStdout())
				encoder.SetIndent("", "  ")
				return errors.Join(err, encoder.Encode(found))
			case err != nil:
				return err
			}
			return summarise(cmd.OutOrStdout(), args[0], loaded)
		},
	}
	flags.register(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the verdict as JSON")
	return cmd
}

// summarise says that a job is valid, and how it was understood.
func summarise(out io.Writer, path string, loaded *cedant.Job) error {
	summary, err := loaded.Summary()
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(out, "%s is valid: %s\n", path, summary)
	return err
}
