"""From a case's document to a Case, one part of the file a module, gathering every fault on the way."""
