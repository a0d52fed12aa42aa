package cli

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/weftgw/weft/extension"
	"github.com/weftgw/weft/internal/routetest"
)

func newTestCommand(extensions extension.Set) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "test",
		Short: "Test the routes against mocks",
		Long: `Run the tests in the *.test.hcl files beside the configuration, and beside
what it includes. Each sends requests through the real gateway, with mocks for
its backends and no network:

  test "a hotel comes with its rating" {
    request { url = "/hotels/25" }

    mock "GET /hotels/25"  { json = { name = "Harbour House" } }
    mock "GET /ratings/25" { json = { score = 9.1 } }

    expect {
      status = 200
      json   = { name = "Harbour House", score = 9.1 }
    }
  }

A call without a mock fails the test, as does a mock that is never called.
A run of all tests ends with what fails none: mocks that contradict a schema,
paths that matched nothing, and nodes that no test reached.`,
		Example: `  weft test
  weft test -c routes/ --run 'rating|down'
  weft test --junit report.xml`,
		Args:              noArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	config := addConfigFlags(cmd, extensions)
	patterns := cmd.Flags().StringArray("run", nil, "run only the tests whose names match `REGEXP` (repeatable)")
	junit := cmd.Flags().String("junit", "", "also write the results to `FILE` as JUnit XML")
	cobra.CheckErr(cmd.MarkFlagFilename("junit", "xml"))

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		filter, err := matchAny(*patterns)
		if err != nil {
			return usageError{fmt.Errorf("--run: %w", err)}
		}
		plan, err := config.load(cmd, "")
		if err != nil {
			return err
		}
		suite, diags := routetest.Load(config.path(), config.options())
		if diags.HasErrors() {
			return cmp.Or(suite.Files.Write(cmd.ErrOrStderr(), diags, colorful(cmd.ErrOrStderr())), errReported)
		}
		results, err := suite.RunAll(cmd.Context(), plan, filter, cmd.OutOrStdout(), colorful(cmd.OutOrStdout()))
		if err == nil && *junit != "" {
			err = results.WriteJUnit(*junit)
		}
		if err == nil && results.Failed() > 0 {
			return errReported
		}
		return err
	}
	return cmd
}

// matchAny returns an expression that matches what one of the patterns does, or nil if that is everything.
func matchAny(patterns []string) (*regexp.Regexp, error) {
	for _, pattern := range patterns {
		if _, err := regexp.Compile(pattern); err != nil {
			return nil, err
		}
	}
	switch {
	case len(patterns) == 0 || slices.Contains(patterns, ""):
		return nil, nil
	case len(patterns) == 1:
		return regexp.Compile(patterns[0])
	}
	return regexp.Compile("(" + strings.Join(patterns, ")|(") + ")")
}
