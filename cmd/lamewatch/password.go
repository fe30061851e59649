package main

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/term"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/lamewatch/lamewatch/internal/agent"
	"github.com/lamewatch/lamewatch/internal/credential"
)

func hashPasswordCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "hash-password",
		Short: "Hash a password for an account in the configuration",
		Long:  "Hash-password asks for a password, or reads the first line of standard input, and\nprints the value for an account's password_hash.",
		Args:  arguments(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			password, err := askPassword(cmd, "Password: ", "Again: ")
			if err != nil {
				return agent.BadInput(err)
			}
			hash, err := credential.HashPassword(password)
			if err != nil {
				return agent.BadInput(err)
			}
			_, err = fmt.Fprintln(cmd.OutOrStdout(), hash)
			return err
		},
	}
}

// askPassword has a person type the same password at each prompt, unseen. If
// standard input is no terminal, it reads one line.
func askPassword(cmd *cobra.Command, prompts ...string) (password string, err error) {
	file, isFile := cmd.InOrStdin().(*os.File)
	if !isFile || !term.IsTerminal(int(file.Fd())) {
		return passwordLine(cmd.InOrStdin())
	}
	// In raw mode Ctrl-C ends the line with an error, and so the terminal is always restored.
	state, err := term.MakeRaw(int(file.Fd()))
	if err != nil {
		return "", fmt.Errorf("read the password: %w", err)
	}
	defer func() { err = errors.Join(err, term.Restore(int(file.Fd()), state)) }()
	terminal := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{file, cmd.ErrOrStderr()}, "")
	for i, prompt := range prompts {
		typed, err := terminal.ReadPassword(prompt)
		if err != nil {
			return "", errInterrupted
		}
		if i > 0 && typed != password {
			return "", errors.New("the two passwords differ")
		}
		password = typed
	}
	return password, nil
}

// passwordLine reads a first line, whatever byte-order mark and line end it was saved with.
func passwordLine(r io.Reader) (string, error) {
	lines := bufio.NewScanner(transform.NewReader(r, unicode.BOMOverride(transform.Nop)))
	if !lines.Scan() && lines.Err() != nil {
		return "", fmt.Errorf("read the password: %w", lines.Err())
	}
	password, _, _ := strings.Cut(lines.Text(), "\r")
	if password == "" {
		return "", errors.New("the password is empty")
	}
	return password, nil
}
