package main

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/lamewatch/lamewatch/internal/access"
	"github.com/lamewatch/lamewatch/internal/irisclient"
	"github.com/lamewatch/lamewatch/internal/textfile"
)

// queryLogin is the flags that say which servers `query` trusts, and who is asking.
type queryLogin struct {
	tls                          bool
	roots, certificate, key      string
	account, passwordFile, trace string
}

func (l *queryLogin) addFlags(flags *pflag.FlagSet) {
	flags.BoolVar(&l.tls, "tls", false, "ask only under TLS, as --ca, --user and --cert also do")
	flags.StringVar(&l.roots, "ca", "", "trust the certificates in this PEM `FILE` instead of the system's")
	flags.StringVar(&l.account, "user", "", "log in as this `ACCOUNT`, with the password in LAMEWATCH_PASSWORD or else asked for")
	flags.StringVar(&l.passwordFile, "password-file", "", "take the password from the first line of this `FILE`")
	flags.StringVar(&l.certificate, "cert", "", "log in by the certificate in this PEM `FILE`")
	flags.StringVar(&l.key, "key", "", "the PEM `FILE` with that certificate's key (default the same file)")
	flags.StringVar(&l.trace, "anonymous", "", "log in anonymously, leaving this `TEXT` in the server's log")
}

func (l *queryLogin) apply(cmd *cobra.Command, client *irisclient.Client) (err error) {
	switch {
	case l.key != "" && l.certificate == "":
		return errors.New("--key needs --cert")
	case l.passwordFile != "" && l.account == "":
		return errors.New("--password-file needs --user")
	case l.trace != "" && l.account+l.certificate != "":
		return errors.New("--anonymous goes with neither --user nor --cert")
	}
	client.RequireTLS = l.tls || l.roots != ""
	client.Credentials = irisclient.Credentials{Account: l.account, Trace: l.trace}
	if l.roots != "" {
		client.Roots, err = access.LoadRoots(l.roots)
		if err != nil {
			return fmt.Errorf("--ca: %w", err)
		}
	}
	if l.certificate != "" {
		certificate, err := access.LoadKeyPair(l.certificate, cmp.Or(l.key, l.certificate))
		if err != nil {
			return fmt.Errorf("--cert: %w", err)
		}
		client.Credentials.Certificate = &certificate
	}
	if l.account != "" {
		client.Credentials.Password, err = l.password(cmd)
	}
	return err
}

// password takes none from a flag, where every user of the machine could read it.
func (l *queryLogin) password(cmd *cobra.Command) (string, error) {
	if l.passwordFile != "" {
		text, err := textfile.ReadFile(l.passwordFile)
		if err != nil {
			return "", fmt.Errorf("--password-file: %w", err)
		}
		return passwordLine(bytes.NewReader(text))
	}
	if password := os.Getenv("LAMEWATCH_PASSWORD"); password != "" {
		return password, nil
	}
	return askPassword(cmd, "Password for "+l.account+": ")
}
