package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/planview"
	"github.com/weftgw/weft/planner"
)

// readableWidth is as many columns as are still easy to read across.
const readableWidth = 120

func newPlanCommand(extensions extension.Set) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "plan [ROUTE]",
		Short: "Show the graph of each route",
		Long: `Show what each route will do: which calls run together, which reference makes
one wait for another, how many calls a request makes, and what the client loses
when one of them fails. It calls no backend, and masks secrets.

ROUTE is a route's label, its path, or the URL of a request that it would serve.`,
		Example: `  weft plan                                 # every route, in the terminal
  weft plan "GET /hotels/{id}"              # one route, by its label
  weft plan /hotels/25                      # or by a request
  weft plan --format html > plan.html       # a page to search and click through
  weft plan /hotels/25 --format svg > hotels.svg`,
		Args: func(_ *cobra.Command, args []string) error {
			switch {
			case len(args) > 1:
				return fmt.Errorf("plan takes one route; put a label in quotes, as in %q", strings.Join(args[:2], " "))
			case len(args) == 1 && !strings.HasPrefix(args[0], "/") && strings.HasSuffix(args[0], ".hcl"):
				return fmt.Errorf("the argument of plan is a route; name the configuration with -c %s", args[0])
			}
			return nil
		},
		SuggestFor: []string{"graph"},
	}
	config := addConfigFlags(cmd, extensions)
	config.describes = true
	format := cmd.Flags().StringP("format", "f", "text", "the `FORMAT`: "+strings.Join(planview.Formats(), ", "))
	width := cmd.Flags().Uint16("width", 0, "fit the text to `COLUMNS` (default: the terminal's, or 80)")
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc("format",
		cobra.FixedCompletions(planview.Formats(), cobra.ShellCompDirectiveNoFileComp)))

	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) (labels []string, _ cobra.ShellCompDirective) {
		if plan, _ := planner.Load(config.path(), config.options()); plan != nil && len(args) == 0 {
			for _, r := range plan.Routes {
				labels = append(labels, r.Name)
			}
		}
		return labels, cobra.ShellCompDirectiveNoFileComp
	}

	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if err := planview.CheckFormat(*format); err != nil {
			return usageError{err}
		}
		plan, err := config.load(cmd, cmp.Or(args...))
		if err != nil {
			return err
		}
		routes := plan.Routes
		if len(args) == 1 {
			if routes, err = planview.Select(routes, args[0]); err != nil {
				return err
			}
		}
		out := cmd.OutOrStdout()
		columns := cmp.Or(int(*width), min(terminalWidth(out), readableWidth))
		return planview.Write(out, routes, *format, planview.Options{Request: cmp.Or(args...), Color: colorful(out), Width: columns})
	}
	return cmd
}
