"""From a trial to results: one module or folder a method."""
