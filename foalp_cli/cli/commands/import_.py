"""`foalp import`"""

from pathlib import Path
from typing import Any

import click

from foalp_cli.api.loading import domain_of, read_subject
from foalp_cli.cli.inputs import read_source, request_for
from foalp_cli.cli.options import FOLDER, INPUT, command, discount_option, option, prover_options
from foalp_cli.cli.output import result
from foalp_cli.formats.sources import looks_like_ppddl
from foalp_cli.system.errors import InputError
from foalp_cli.system.files import make_folder, read_bytes, write_atomically


@command(
    "Translate PPDDL into .fomdp and .inst files.",
    "foalp import domain.pddl p01.pddl -o translated",
    name="import",
    shows="--discount",
)
@click.argument("domain", type=INPUT)
@click.argument("problems", type=INPUT, nargs=-1)
@option("-o --output", FOLDER, "DIR", "The folder to write to.", default=".")
@option("--force", bool, None, "Replace files that are there and differ.")
@discount_option
@prover_options
def import_(
    domain: str, problems: tuple[str, ...], output: Path, force: bool, **options: Any
) -> None:
    """Write DOMAIN as one .fomdp file, with its proved invariants, and each problem as an .inst."""
    from foalp_cli.formats.fomdp.writer import write_domain
    from foalp_cli.formats.inst.writer import write_instance
    from foalp_cli.formats.pddl_comments import is_an_earlier_translation

    sources = [read_source(argument) for argument in (domain, *problems)]
    for source in sources:
        if not looks_like_ppddl(source.text):
            raise InputError(f"{source.name} is not PPDDL: it does not start with `(define`")
    subject, instances = read_subject(request_for(options), sources[0], sources[1:])
    model = domain_of(subject)
    files = {output / f"{model.name}.fomdp": write_domain(model)}
    for instance in instances:
        path = output / f"{instance.name}.inst"
        while path in files:
            path = path.with_stem(f"{path.stem}_")
        files[path] = write_instance(instance, model)
    for path, text in files.items():
        old = read_bytes(path).decode(errors="replace") if path.exists() and not force else text
        if not is_an_earlier_translation(old, text):
            raise InputError(f"{path} is there already, and differs; --force replaces it")
    make_folder(output)
    for path, text in files.items():
        write_atomically(path, text)
    written = list(map(str, files))
    result("\n".join(written), {"domain": written[0], "instances": written[1:]})
