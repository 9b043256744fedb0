package verdict

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/pcapframes/pcapframes/internal/render/words"
	"github.com/pcapframes/pcapframes/report/record"
)

// Leads returns the command and the Wireshark filter that lead to a finding of
// the audit, given how the finding's file was read (--join, --keylog). Either
// may be empty.
func Leads(a *record.Audit, f *record.Finding) (command, filter string) {
	file, exact := findFile(a, f.File), *f
	if file == nil {
		return showCommand(f, nil), wiresharkFilter(f)
	}
	exact.File = ExactPath(file)
	if !file.Joined {
		return showCommand(&exact, nil, file.Flags...), wiresharkFilter(f)
	}
	return showCommand(&exact, joinedPaths(a, file.JoinedTo), file.Flags...), filterByPorts(f)
}

// IncidentLeads is [Leads] for an incident. The command shows the culprit's
// connection, or else that of the first evidence.
func IncidentLeads(a *record.Audit, i *record.Incident) (command, filter string) {
	var streams []int64
	var frames, terms []string
	if i.Stream != nil {
		streams = append(streams, *i.Stream)
	}
	for _, e := range i.Evidence {
		if !slices.Contains(streams, e.Stream) {
			streams = append(streams, e.Stream)
		}
		if term := fmt.Sprint("frame.number == ", e.Frame); e.File == "" && !slices.Contains(frames, term) {
			frames = append(frames, term)
		}
	}
	if len(streams) == 0 {
		return "", fmt.Sprint("frame.number == ", i.Frame)
	}
	command, _ = Leads(a, &record.Finding{File: i.File, Stream: &streams[0]})
	if file := findFile(a, i.File); file != nil && file.Joined { // Wireshark numbers one file's streams differently
		return command, strings.Join(frames, " || ")
	}
	for _, stream := range streams {
		terms = append(terms, fmt.Sprint("tcp.stream == ", stream))
	}
	return command, strings.Join(terms, " || ")
}

// findFile finds a path among the files, which merging has sorted.
func findFile(a *record.Audit, path string) *record.File {
	if i, found := slices.BinarySearchFunc(a.Files, path, func(f record.File, path string) int { return strings.Compare(f.File, path) }); found {
		return &a.Files[i]
	}
	if i := slices.IndexFunc(a.Files, func(f record.File) bool { return ExactPath(&f) == path }); i >= 0 {
		return &a.Files[i]
	}
	return nil
}

// joinedPaths returns the arguments that name a set of joined files.
func joinedPaths(a *record.Audit, set string) (paths []string) {
	if set != "" && findFile(a, set) == nil {
		return []string{set} // a directory
	}
	for i := range a.Files {
		if file := &a.Files[i]; file.Joined && file.JoinedTo == set {
			paths = append(paths, ExactPath(file))
		}
	}
	return paths
}

// showCommand returns the command that displays a finding, quoted for a POSIX
// shell and safe to display, or nothing if the finding has no connection.
// Joined lists the files that were read as one capture, if any.
func showCommand(f *record.Finding, joined []string, flags ...string) string {
	if f.Stream == nil {
		return ""
	}
	args := []string{"pcapframes", "show"}
	paths := []string{f.File}
	if len(joined) > 0 {
		args, paths = append(args, "--join"), joined
	}
	for _, path := range paths {
		if path != "-" && strings.HasPrefix(path, "-") {
			path = "./" + path
		}
		args = append(args, path)
	}
	args = append(args, "--stream", strconv.FormatInt(*f.Stream, 10))
	if f.Message > 0 {
		args = append(args, "--message", strconv.FormatInt(f.Message, 10))
	}
	return words.Shell(append(args, flags...))
}

// wiresharkFilter returns a display filter whose first frame is the finding's.
func wiresharkFilter(f *record.Finding) string {
	switch {
	case f.Stream != nil:
		return fmt.Sprintf("tcp.stream == %d && frame.number >= %d", *f.Stream, f.Frame)
	case f.Frame > 0:
		return fmt.Sprintf("frame.number == %d", f.Frame)
	}
	return ""
}

// filterByPorts serves joined files: Wireshark opens one of them, and numbers
// its streams differently.
func filterByPorts(f *record.Finding) string {
	if f.Stream == nil {
		return wiresharkFilter(f)
	}
	return fmt.Sprintf("tcp.port == %d && tcp.port == %d && frame.number >= %d", f.Client.Port(), f.Server.Port(), f.Frame)
}

// ExactPath is the file's name as the operating system knows it.
func ExactPath(f *record.File) string {
	if f.FileBytes != nil {
		return string(f.FileBytes)
	}
	return f.File
}
