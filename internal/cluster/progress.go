package cluster

import (
	"cmp"
	"time"

	"github.com/cedant-sim/cedant/messages"
)

// report sums the chains up in the job's record.
func (d *driver) report() {
	parts := d.workload.Parts()
	done := float64(d.output.Parts)
	summary := messages.Round{Shards: parts - d.begun} // a part that hasn't begun counts as one shard
	for _, c := range d.chains {
		done += float64(c.Parts) * c.progress()
		if round := c.Step.Round; round != nil {
			summary.Label = cmp.Or(summary.Label, round.Label)
			summary.Shards += round.Shards - c.folded
		}
	}
	summary.Shards = max(summary.Shards, 1)
	d.job.Round = &summary
	if progress := done / float64(parts); progress > d.job.Progress {
		d.job.Progress = min(progress, 1)
	}
	if d.capacity.slots > 0 {
		d.job.Left = d.pace.left(time.Now(), d.job.Progress).Milliseconds()
	} else {
		d.job.Left, d.pace = 0, pace{}
	}
	if d.watch != nil {
		d.watch(&d.job.Job)
	}
}

// pace estimates the time left from the progress of the last minute or so, since the fleet changes.
type pace struct{ older, newer milestone }

type milestone struct {
	at       time.Time
	progress float64
}

func (p *pace) left(now time.Time, progress float64) time.Duration {
	if here := (milestone{now, progress}); p.older.at.IsZero() {
		p.older, p.newer = here, here
	} else if now.Sub(p.newer.at) > 30*time.Second {
		p.older, p.newer = p.newer, here
	}
	elapsed := now.Sub(p.older.at)
	gained := progress - p.older.progress
	if gained <= 0 || elapsed < 200*time.Millisecond {
		return 0
	}
	const century = 100 * 365 * 24 * time.Hour
	return time.Duration(min(float64(elapsed)*(1-progress)/gained, float64(century)))
}
