package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/cmd/weft/internal/describe"
	"github.com/weftgw/weft/internal/lang/protobuf"
)

const describeTimeout = 30 * time.Second

func newGRPCCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "grpc",
		Short: "Work with gRPC backends",
		Args:  cobra.NoArgs,
		RunE:  func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	cmd.AddCommand(newDescribeCommand())
	return cmd
}

func newDescribeCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "describe ADDRESS",
		Short: "Write a server's descriptors, by reflection",
		Long: `Ask a gRPC server to describe its services, and write the descriptor set that
an upstream's descriptors attribute names. The methods that Weft can call are
listed on standard error.

ADDRESS is HOST:PORT, or starts with https:// for TLS.`,
		Example: `  weft grpc describe localhost:50051 -o teams.binpb
  weft grpc describe https://teams.internal --ca-file ca.pem > teams.binpb`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("describe takes the address of a server, as in: weft grpc describe localhost:50051")
			}
			return nil
		},
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	var opts describe.Options
	output := cmd.Flags().StringP("output", "o", "", "write to `FILE`, and not to standard output")
	cmd.Flags().StringArrayVarP(&opts.Headers, "header", "H", nil, "add metadata, written as `'NAME: VALUE'` (repeatable)")
	cmd.Flags().StringVar(&opts.CAFile, "ca-file", "", "trust the certificates in `FILE`")
	cmd.Flags().StringVar(&opts.CertFile, "cert-file", "", "show the client certificate in `FILE`")
	cmd.Flags().StringVar(&opts.KeyFile, "key-file", "", "with the private key in `FILE`")

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		server, err := describe.NewServer(args[0], opts)
		if err != nil {
			return usageError{err}
		}
		ctx, cancel := context.WithTimeout(cmd.Context(), describeTimeout)
		defer cancel()
		description, err := server.Describe(ctx)
		if err != nil {
			return err
		}
		for _, service := range description.Withheld {
			fmt.Fprintf(cmd.ErrOrStderr(), "warning: the server lists %s, but does not describe it. To call it, %s.\n", service, describe.Alternative)
		}
		data, err := protobuf.Format(*output, description.Set)
		if err != nil {
			return err
		}
		descriptors, err := protobuf.Parse(*output, data)
		if err != nil {
			return fmt.Errorf("what the server gave cannot be used: %w", err)
		}
		fmt.Fprintln(cmd.ErrOrStderr(), strings.Join(descriptors.Methods(), "\n"))
		switch {
		case *output != "":
			return os.WriteFile(*output, data, 0o666)
		case isTerminal(cmd.OutOrStdout()):
			fmt.Fprintln(cmd.ErrOrStderr(), "\nTo save the descriptors, add -o FILE.")
			return nil
		}
		_, err = cmd.OutOrStdout().Write(data)
		return err
	}
	return cmd
}
