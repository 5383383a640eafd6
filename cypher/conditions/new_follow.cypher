// Says for each condition on follows whether a new follow with $properties would pass the condition.
WITH $properties AS follow
RETURN {{verdicts follow}} AS verdicts
