"""The tuners that rankbox is measured against, and how each is run."""
