// Which of the conditions on follows a new follow with $properties would pass.
WITH $properties AS follow
RETURN {{verdicts follow}} AS verdicts
