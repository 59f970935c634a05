"""From what a trial collects to what it analyses: files joined, questionnaires scored and counts priced."""
