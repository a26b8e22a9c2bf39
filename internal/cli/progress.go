package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"time"

	"golang.org/x/term"

	"github.com/cedant-sim/cedant"
	"github.com/cedant-sim/cedant/internal/report/page"
)

// progress shows how a job is getting on: as a bar on a terminal, and elsewhere only by saying
// what the job is waiting for.
type progress struct {
	out     io.Writer
	columns int // 0 where out isn't a terminal
	drawn   bool
	waiting string
}

func newProgress(out io.Writer) *progress {
	p := &progress{out: out}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) {
		p.columns, _, _ = term.GetSize(int(file.Fd()))
		if p.columns < 2 {
			p.columns = 80
		}
	}
	return p
}

func (p *progress) show(job cedant.Progress) {
	if job.Waiting != p.waiting && job.Waiting != "" {
		p.clear()
		fmt.Fprintln(p.out, page.Printable(job.Waiting))
	}
	p.waiting = job.Waiting
	if p.columns == 0 {
		return
	}
	const width = 24
	filled := int(job.Fraction * width)
	line := fmt.Sprintf("[%s%s] %3d%%", strings.Repeat("#", filled), strings.Repeat(".", width-filled), int(100*job.Fraction))
	if job.Left > 0 {
		roundedUp := job.Left.Truncate(time.Second) + time.Second
		line += "  " + roundedUp.String() + " left"
	}
	p.draw(line + "  " + page.Printable(job.Round))
	p.drawn = true
}

// draw overwrites the line with spaces, which needs no escape codes, and keeps it from wrapping.
func (p *progress) draw(line string) {
	fmt.Fprintf(p.out, "\r%-*.*s\r", p.columns-1, p.columns-1, line)
}

func (p *progress) clear() {
	if p.drawn {
		p.draw("")
		p.drawn = false
	}
}
