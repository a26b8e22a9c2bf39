package cli

import (
	"context"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/cluster"
)

const slotLayout = "2006-01-02 15:04:05 MST"

func scheduleCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "schedule",
		Short: "Keep recurring jobs",
		Long: `Keep recurring jobs. "coordinator serve" starts them.

Each time slot gives at most one job, named after the schedule and the slot in UTC.
Of the slots missed while no coordinator ran, only the latest is run.
A slot that finds the last job still going is skipped.`,
	}
	change := func(verb, done, short string, do func(*cluster.Client, context.Context, string) error) *cobra.Command {
		return changeCommand(&cobra.Command{
			Use: verb + " NAME", Short: short, Example: "  coordinator schedule " + verb + " nightly", Args: arguments("NAME"),
		}, do, done)
	}
	cmd.AddCommand(
		scheduleAddCommand(),
		scheduleListCommand(),
		scheduleRunCommand(),
		change("pause", "paused", "Hold a schedule; a run that is under way goes on", (*cluster.Client).PauseSchedule),
		change("resume", "resumed", "End a pause; the slots that fell within it are dropped", (*cluster.Client).ResumeSchedule),
		change("remove", "removed", "End a schedule; the jobs that it started stay", (*cluster.Client).RemoveSchedule),
	)
	return cmd
}

func scheduleRunCommand() *cobra.Command {
	var login loginFlags
	cmd := &cobra.Command{
		Use:     "run NAME",
		Short:   "Start a run now, even in a pause, and print its id",
		Example: `  coordinator results "$(coordinator schedule run nightly)" --wait`,
		Args:    arguments("NAME"),
		RunE: func(cmd *cobra.Command, args []string) error {
			return login.withClient(cmd.Context(), func(client *cluster.Client) error {
				id, err := client.RunSchedule(cmd.Context(), args[0])
				if err == nil {
					_, err = fmt.Fprintln(cmd.OutOrStdout(), id)
				}
				return err
			})
		},
	}
	login.register(cmd)
	return cmd
}

func scheduleAddCommand() *cobra.Command {
	var (
		source    jobFlags
		login     loginFlags
		urgency   urgencyFlags
		recurring cluster.Recurring
	)
	cmd := &cobra.Command{
		Use:   "add NAME JOB --cron EXPR",
		Short: "Run a job on a schedule",
		Long: `Run a job on a schedule. The job and its files are stored as they are now.

With --fresh-history, each run reads the job's files again, from the folder given to
"coordinator serve --histories".`,
		Example: `  coordinator schedule add nightly job.yaml --cron "30 2 * * *" --zone Europe/Zurich
  coordinator schedule add weekdays job.yaml --cron "0 6 * * mon-fri" --fresh-history`,
		Args: arguments("NAME", "JOB"),
		RunE: func(cmd *cobra.Command, args []string) error {
			recurring.Name = args[0]
			var err error
			recurring.Urgency, err = urgency.read()
			if err != nil {
				return err
			}
			if err := recurring.Check(); err != nil {
				return badInput(err)
			}
			read := source.submission
			if recurring.Fresh {
				read = source.recipe
			}
			submission, err := read(args[1])
			if err != nil {
				return err
			}
			recurring.JobName = submission.Name
			recurring.Spec = submission.Spec
			return login.withClient(cmd.Context(), func(client *cluster.Client) error {
				added, err := client.AddSchedule(cmd.Context(), recurring)
				if err == nil {
					announce(cmd.ErrOrStderr(), added)
				}
				return err
			})
		},
	}
	source.register(cmd)
	urgency.register(cmd)
	login.register(cmd)
	flags := cmd.Flags()
	flags.StringVar(&recurring.Cron, "cron", "", "when to run, as `EXPR`: \"[second] minute hour day month weekday\", \"@daily\" or \"@every 6h\"")
	flags.StringVar(&recurring.Zone, "zone", "UTC", "the time zone `TZ` of --cron, such as Europe/Zurich")
	flags.BoolVar(&recurring.Fresh, "fresh-history", false, "read the history again at each run")
	flags.BoolVar(&recurring.Replace, "replace", false, "take the place of any schedule of this name, and keep its past runs and its pause")
	cobra.CheckErr(cmd.MarkFlagRequired("cron"))
	return cmd
}

// announce shows a new schedule's next runs, from which a misread rule is plain at once.
func announce(w io.Writer, added cluster.ScheduleStatus) {
	if added.Paused {
		fmt.Fprintf(w, "added %s; it stays paused until `coordinator schedule resume`\n", added.Name)
		return
	}
	fmt.Fprintf(w, "added %s; its next runs are\n", added.Name)
	for _, slot := range added.Upcoming(3) {
		fmt.Fprintln(w, " ", slot.Format("Mon "+slotLayout))
	}
}

func scheduleRow(s cluster.ScheduleStatus) []string {
	next := "paused"
	if !s.Paused {
		next = s.Next.Format(slotLayout)
	}
	var outcome, success string
	if s.LastOutcome != nil {
		outcome = s.LastOutcome.Word()
	}
	if s.LastSuccess != nil {
		success = s.LastSuccess.Ended.Format(slotLayout)
	}
	return []string{s.Name, s.Job, s.Cron, s.Zone, next, s.LastJob, fmt.Sprint(s.Skipped), outcome, success, s.Note()}
}

func scheduleListCommand() *cobra.Command {
	var (
		login  loginFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use: "list", Short: "List the schedules, with the last outcome and last success of each", Example: "  coordinator schedule list", Args: arguments(),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return login.withClient(cmd.Context(), func(client *cluster.Client) error {
				schedules, err := client.Schedules(cmd.Context())
				if err != nil {
					return err
				}
				if asJSON {
					return writeJSON(cmd.OutOrStdout(), schedules)
				}
				var rows [][]string
				for _, s := range schedules {
					rows = append(rows, scheduleRow(s))
				}
				return writeRows(cmd.OutOrStdout(), "No schedules.", "NAME JOB CRON ZONE NEXT LAST SKIPPED OUTCOME LAST-SUCCESS NOTE", rows)
			})
		},
	}
	login.register(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, in place of a table")
	return cmd
}
