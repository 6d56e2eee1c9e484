"""Click's group and choice, with the nearest match for what was mistyped."""

from typing import Any

import click

from psplib_energy.model.errors import did_you_mean, excerpt


class Group(click.Group):
    """A group that answers an unknown command with the nearest one."""

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        typed = args[0]
        is_unknown = typed not in self.commands and not typed.startswith("-")
        if is_unknown and not ctx.resilient_parsing:
            nearest = did_you_mean(typed, self.commands)
            ctx.fail(f"No such command {excerpt(typed)}. {nearest}".strip())
        return super().resolve_command(ctx, args)


class Choice(click.Choice):
    """A choice that answers an unknown value with the nearest one."""

    def get_invalid_choice_message(self, value: Any, ctx: click.Context | None) -> str:
        message = super().get_invalid_choice_message(value, ctx)
        return f"{message} {did_you_mean(value, self.choices)}".strip()
