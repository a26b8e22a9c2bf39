package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/cedant-sim/cedant/internal/cluster"
	"github.com/cedant-sim/cedant/internal/report/page"
)

func statusCommand() *cobra.Command {
	var (
		login       loginFlags
		asJSON, all bool
	)
	cmd := &cobra.Command{
		Use:   "status [ID]",
		Short: "Show the cluster's jobs and workers, or one job",
		Example: `  coordinator status
  coordinator status renewal-2027 --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			out := cmd.OutOrStdout()
			return login.withClient(cmd.Context(), func(client *cluster.Client) error {
				if len(args) == 1 {
					job, err := client.Job(cmd.Context(), args[0])
					switch {
					case err != nil:
						return err
					case asJSON:
						return writeJSON(out, job)
					}
					return writeJobs(out, []cluster.JobStatus{job})
				}
				status, err := client.Status(cmd.Context())
				switch {
				case err != nil:
					return err
				case asJSON:
					return writeJSON(out, status)
				}
				return writeStatus(out, status, all)
			})
		},
	}
	login.register(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, in place of tables")
	cmd.Flags().BoolVar(&all, "all", false, fmt.Sprintf("list every finished job, not only the last %d", recentJobs))
	return cmd
}

const recentJobs = 20

func writeJSON[T any](w io.Writer, value T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}

func writeStatus(w io.Writer, status *cluster.Status, all bool) error {
	jobs := status.Jobs
	if !all {
		jobs = status.Recent(recentJobs)
	}
	var text strings.Builder // can't fail
	_ = writeJobs(&text, jobs)
	if hidden := len(status.Jobs) - len(jobs); hidden > 0 {
		fmt.Fprintf(&text, "and %d older (--all lists them)\n", hidden)
	}
	var workers, coordinators [][]string
	for _, m := range status.Workers {
		workers = append(workers, []string{m.Host, fmt.Sprint(m.Slots), fmt.Sprint(m.Busy), m.Vector, m.Numerics, m.Note})
	}
	for _, m := range status.Coordinators {
		coordinators = append(coordinators, []string{m.Host, fmt.Sprint(m.Busy), m.Version, m.Numerics, m.Note})
	}
	text.WriteString("\n")
	_ = writeRows(&text, "No workers.", "WORKER SLOTS BUSY VECTOR NUMERICS NOTE", workers)
	text.WriteString("\n")
	_ = writeRows(&text, "No coordinator.", "COORDINATOR JOBS VERSION NUMERICS NOTE", coordinators)
	_, err := io.WriteString(w, text.String())
	return err
}

func writeJobs(w io.Writer, jobs []cluster.JobStatus) error {
	var rows [][]string
	for _, job := range jobs {
		rows = append(rows, []string{
			job.ID, job.Name, string(job.State), fmt.Sprintf("%d%%", job.Percent()), fmt.Sprintf("%d/%d", job.ShardsDone, job.ShardsTotal),
			job.Left(), job.Submitted.Local().Format(time.DateTime), job.Note(),
		})
	}
	return writeRows(w, "No jobs.", "ID NAME STATE PROGRESS SHARDS LEFT SUBMITTED NOTE", rows)
}

// writeRows writes one line for each row, however wide, so that scripts can filter them.
func writeRows(w io.Writer, empty, head string, rows [][]string) error {
	if len(rows) == 0 {
		_, err := fmt.Fprintln(w, empty)
		return err
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.ReplaceAll(head, " ", "\t"))
	for _, row := range rows {
		for i, cell := range row {
			row[i] = cmp.Or(page.Printable(strings.Join(strings.Fields(cell), " ")), "-")
		}
		fmt.Fprintln(table, strings.Join(row, "\t"))
	}
	return table.Flush()
}
