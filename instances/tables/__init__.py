"""Tables, whose layout has to be worked out from what they hold."""
