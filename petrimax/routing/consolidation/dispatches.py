"""Where `Dispatch` is looked for until the list of public names follows it."""

from petrimax.routing.answers.dispatches import Dispatch as Dispatch
