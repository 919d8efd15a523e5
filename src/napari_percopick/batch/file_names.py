"""What a batch calls its own files in the output folder."""

SUMMARY = "percopick_summary.tsv"  # not .csv, or a glob would take it for picks
OBJECTS = "percopick_objects.tsv"
REPORT = "percopick_report.html"
# The second name serves when the first is the very file that the user's settings came from.
SETTINGS = ("percopick_settings.json", "percopick_settings_used.json")
