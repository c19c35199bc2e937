"""The pipelines that turn a problem and its demand into a priced plan."""
