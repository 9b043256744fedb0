package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// leads returns the command and the Wireshark filter that lead to a finding of
// the audit. It knows how the finding's file was read (--join, --keylog), so
// it is the one to call where there is an audit. Either may be empty.
func (a *Audit) leads(f *Finding) (command, filter string) {
	file, exact := a.file(f.File), *f
	if file == nil {
		return showCommand(f, nil), wiresharkFilter(f)
	}
	exact.File = exactPath(file)
	if !file.Joined {
		return showCommand(&exact, nil, file.Flags...), wiresharkFilter(f)
	}
	return showCommand(&exact, a.joinedPaths(file.JoinedTo), file.Flags...), filterByPorts(f)
}

// file finds a path among the files, which [Merge] has sorted.
func (a *Audit) file(path string) *File {
	if i, found := slices.BinarySearchFunc(a.Files, path, func(f File, path string) int { return strings.Compare(f.File, path) }); found {
		return &a.Files[i]
	}
	return nil
}

// joinedPaths returns the arguments that name a set of joined files.
func (a *Audit) joinedPaths(set string) (paths []string) {
	if set != "" && a.file(set) == nil {
		return []string{set} // a directory
	}
	for i := range a.Files {
		if file := &a.Files[i]; file.Joined && file.JoinedTo == set {
			paths = append(paths, exactPath(file))
		}
	}
	return paths
}

// showCommand returns the command that displays a finding, quoted for a POSIX
// shell and safe to display, or nothing if the finding has no connection.
// Joined lists the files that were read as one capture, if any.
func showCommand(f *Finding, joined []string, flags ...string) string {
	if f.Stream == nil {
		return ""
	}
	words := []string{"pcapframes", "show"}
	paths := []string{f.File}
	if len(joined) > 0 {
		words, paths = append(words, "--join"), joined
	}
	for _, path := range paths {
		if path != "-" && strings.HasPrefix(path, "-") {
			path = "./" + path
		}
		words = append(words, path)
	}
	words = append(words, "--stream", strconv.FormatInt(*f.Stream, 10))
	if f.Message > 0 {
		words = append(words, "--message", strconv.FormatInt(f.Message, 10))
	}
	return shellWords(append(words, flags...))
}

// wiresharkFilter returns a display filter whose first frame is the finding's.
func wiresharkFilter(f *Finding) string {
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
func filterByPorts(f *Finding) string {
	if f.Stream == nil {
		return wiresharkFilter(f)
	}
	return fmt.Sprintf("tcp.port == %d && tcp.port == %d && frame.number >= %d", f.Client.Port(), f.Server.Port(), f.Frame)
}

func shellWords(words []string) string {
	quoted := make([]string, len(words))
	for i, word := range words {
		quoted[i] = shellQuote(word)
	}
	return strings.Join(quoted, " ")
}

// shellQuote makes one word of any bytes. Those that cannot be displayed need
// the $'...' form of POSIX.1-2024, which bash, zsh and ksh have long had.
func shellQuote(word string) string {
	const plain = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+./:,@%="
	if word != "" && word[0] != '=' && strings.Trim(word, plain) == "" {
		return word
	}
	if visible(word) == word {
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	var out strings.Builder
	for _, b := range []byte(word) {
		if b < ' ' || b > '~' || b == '\'' || b == '\\' {
			fmt.Fprintf(&out, `\%03o`, b)
		} else {
			out.WriteByte(b)
		}
	}
	return "$'" + out.String() + "'"
}
