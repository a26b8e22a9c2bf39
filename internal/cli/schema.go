package cli

import (
	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/job"
)

func schemaCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of a job file, for an editor",
		Example: `  coordinator schema > job.schema.json

  # Then start each job with this line, and the editor completes and checks its keys:
  # yaml-language-server: $schema=job.schema.json`,
		Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			_, err := cmd.OutOrStdout().Write(job.Schema())
			return err
		},
	}
}
