package cli

import "github.com/spf13/cobra"

func validateCommand() *cobra.Command {
	var flags jobFlags
	cmd := &cobra.Command{
		Use:   "validate JOB",
		Short: "Check a job without running it",
		Args:  arguments("JOB"),
		RunE: func(_ *cobra.Command, args []string) error {
			_, err := flags.load(args[0])
			return err
		},
	}
	flags.register(cmd)
	return cmd
}
