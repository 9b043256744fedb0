package main

import (
	"os"

	"github.com/spf13/cobra"
)

// newCompletionCommand replaces cobra's, which answers a mistyped shell with
// its help and a status of 0.
func newCompletionCommand() *cobra.Command {
	shells := []string{"bash", "zsh", "fish", "powershell"}
	return &cobra.Command{
		Use:   "completion SHELL",
		Short: "Print the completion script for bash, zsh, fish or powershell",
		Long:  "Completion prints a script that completes commands, flags, formats, rules\nand fields.",
		Example: `  source <(pcapframes completion bash)
  pcapframes completion fish > ~/.config/fish/completions/pcapframes.fish`,
		ValidArgs: shells,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) != 1 {
				return usageError(cmd, "completion needs the name of one shell")
			}
			switch root := cmd.Root(); args[0] {
			case "bash":
				return root.GenBashCompletionV2(os.Stdout, true)
			case "zsh":
				return root.GenZshCompletion(os.Stdout)
			case "fish":
				return root.GenFishCompletion(os.Stdout, true)
			case "powershell":
				return root.GenPowerShellCompletionWithDesc(os.Stdout)
			}
			return unknown("shell", args[0], shells)
		},
	}
}
