package cli

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/cmd/weft/internal/record"
	"github.com/weftgw/weft/cmd/weft/internal/waterfall"
	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/egress/redact"
	"github.com/weftgw/weft/internal/lang/hcleval"
	"github.com/weftgw/weft/internal/lang/hclfile"
	"github.com/weftgw/weft/internal/planview"
	"github.com/weftgw/weft/internal/routetest"
)

func newCallCommand(extensions extension.Set) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "call URL-PATH",
		Short: "Send one request through the routes, without a server",
		Long: `Send one request through the routes to the real backends, without a server.

The reply's body goes to standard output. Standard error gets a waterfall: when
each node ran, how it ended and why, and the slowest path. Notes follow on each
path or reference that matched nothing in the responses.

The exit status is 1 if the reply is a 4xx or 5xx, or incomplete. The body is
printed all the same.`,
		Example: `  weft call /hotels/25
  weft call -c routes.hcl -H 'Authorization: Bearer TOKEN' '/orders?page=2'
  weft call -d '{"name":"Lamp"}' /products   # a POST
  weft call -X PUT -d @lamp.json /products/7
  weft call /hotels/25 -v                    # with every exchange
  weft call /hotels/25 --record routes.test.hcl
  weft call /hotels/25 2>/dev/null | jq .    # the body alone`,
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) != 1 {
				return errors.New("call takes one path, and a method with -X, as in: weft call -X DELETE /users/1")
			}
			return nil
		},
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	config := addConfigFlags(cmd, extensions)
	method := cmd.Flags().StringP("method", "X", "", "the request's `METHOD` (default GET, or POST with -d)")
	headers := cmd.Flags().StringArrayP("header", "H", nil, "add a header, written as `'NAME: VALUE'` (repeatable)")
	data := cmd.Flags().StringP("data", "d", "", "send `BODY`; @FILE reads a file and @- standard input")
	include := cmd.Flags().BoolP("include", "i", false, "print the reply's status and headers before its body")
	verbose := cmd.Flags().BoolP("verbose", "v", false, "show every exchange with a backend, with credentials masked")
	recordTo := cmd.Flags().String("record", "", "append the request, its exchanges and the reply to `FILE` as a test")
	cobra.CheckErr(cmd.MarkFlagFilename("record", "hcl"))
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("method", cobra.FixedCompletions(
		[]string{"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}, cobra.ShellCompDirectiveNoFileComp)))

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if cmd.Flags().Changed("record") && !strings.HasSuffix(*recordTo, routetest.Suffix) {
			return usageError{fmt.Errorf("--record: the name of a file of tests ends in %s, as in routes%[1]s", routetest.Suffix)}
		}
		var body []byte
		if cmd.Flags().Changed("data") {
			if body, err = waterfall.ReadData(*data, cmd.InOrStdin()); err != nil {
				return fmt.Errorf("-d: %w", err)
			}
		}
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt)
		defer stop()
		req, err := waterfall.NewRequest(ctx, *method, args[0], *headers, body)
		if err != nil {
			return usageError{err}
		}
		route := req.Method + " " + req.URL.EscapedPath()
		plan, err := config.load(cmd, route)
		if err != nil {
			return err
		}
		eval, diags := hcleval.Load(config.path(), hcleval.Options{
			Paths: config.paths[1:], Vars: config.vars, VarFiles: config.varFiles, Functions: extensions.Functions,
		})
		if diags.HasErrors() { // the files have changed since the load just above
			return hclfile.Err(diags)
		}
		var tests *record.File
		if *recordTo != "" {
			if tests, err = record.Open(*recordTo, eval); err != nil {
				return fmt.Errorf("--record: %w", err)
			}
			plan = record.WithoutRedis(plan)
			eval.CopyCodeTo(*recordTo)
		}

		out := waterfall.Output{
			Reply: cmd.OutOrStdout(), Headers: *include, Report: cmd.ErrOrStderr(), Color: colorful(cmd.ErrOrStderr()),
			Verbose: *verbose, Secrets: redact.Secrets(eval),
		}
		result, err := waterfall.Call(plan, req, out)
		if err != nil {
			return err
		}
		if _, noRoute := planview.Select(plan.Routes, route); noRoute != nil && !result.OK {
			return noRoute
		}
		if tests != nil {
			if err := tests.Append(ctx, plan, req, result, out); err != nil {
				return fmt.Errorf("nothing was recorded: %w", err)
			}
		}
		if !result.OK {
			return errReported
		}
		return nil
	}
	return cmd
}
