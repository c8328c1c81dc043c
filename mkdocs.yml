site_name: quarterclose
site_description: The quarterly close of a non-life insurer, from raw extracts to signed-off reports
strict: true
# The built pages can then be opened from a folder, without a server.
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  # Otherwise each reader's browser would fetch fonts from another host. So would a `repo_url` its figures.
  font: false
  features: [content.code.copy, navigation.footer, navigation.tabs, search.highlight]

extra_css: [manual.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

nav:
  - Start:
      - index.md
      - Tutorial: tutorial.md
      - glossary.md
      - upgrading.md
  - Guides:
      - guides/book.md
      - guides/review.md
      - guides/judgement.md
      - guides/backtest.md
      - guides/notebook.md
      - guides/quote.md
      - guides/reports.md
      - guides/templates.md
      - guides/send.md
      - guides/restate.md
      - guides/query.md
      - guides/record.md
      - guides/runbook.md
      - guides/backup.md
  - Extracts:
      - extracts/recipes.md
      - extracts/files.md
      - extracts/claims.md
      - extracts/policies.md
      - extracts/triangles.md
      - extracts/history.md
  - Methods:
      - methods/index.md
      - Reserving:
          - methods/reserving.md
          - methods/auto.md
          - methods/friedland.md
          - methods/claim-reserving.md
          - methods/origins.md
          - methods/analysis-of-change.md
          - methods/reinsurance.md
      - Pricing:
          - methods/pricing.md
          - methods/tariff-methods.md
          - methods/deductibles.md
          - methods/territory.md
          - methods/rating-methods.md
          - methods/rates.md
      - Risk and capital:
          - methods/risk.md
          - methods/risk-theory.md
          - methods/programmes.md
          - methods/alm.md
          - methods/solvency.md
          - methods/solvency-position.md
  - Reference:
      - reference/keys.md
      - reference/columns.md
      - reference/commands.md
      - reference/tables.md
      - reference/functions.md
  - Project:
      - project/architecture.md
      - project/testing.md
      - project/example.md
      - speed.md
