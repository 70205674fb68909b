//! `dmin describe`, `bound` and `plan`.

use super::args::{self, ServiceArgs};
use super::code_flags::CodeFlags;
use super::console;
use super::export::{Exported, export};
use super::failure::{Failure, Outcome};
use super::report::CodeJson;
use crate::formats::write::{Export, MatrixFormat, ranges};
use crate::proto;
use futures_util::StreamExt;
use serde_json::json;
use std::io::{self, Write};

/// The cosets that `bound` shows without `--json`.
const SHOWN_COSETS: usize = 32;

#[derive(clap::Args)]
pub struct PlainArgs {
    #[command(flatten)]
    code: CodeFlags,
    #[command(flatten)]
    service: ServiceArgs,
}

#[derive(clap::Args)]
pub struct DescribeArgs {
    /// Print this part of the code instead, for another tool
    #[arg(long, value_name = "PART", conflicts_with = "json")]
    export: Option<Export>,
    /// The format of an exported matrix [default: text]
    #[arg(long, requires = "export")]
    format: Option<MatrixFormat>,
    #[command(flatten)]
    plain: PlainArgs,
}

pub async fn describe(args: DescribeArgs) -> Outcome {
    let given = args::code(&args.plain.code)?;
    if args.format.is_some()
        && !matches!(args.export, Some(Export::Generator | Export::ParityCheck))
    {
        let cause = "goes with --export generator or parity-check";
        return Err(Failure::Input("format".into(), cause.into()));
    }
    let client = args.plain.service.client()?;
    if let Some(part) = args.export {
        let format = args.format.unwrap_or(MatrixFormat::Text);
        return print_export(&export(&client, given, part, format).await?);
    }
    let request = proto::DescribeRequest { code: Some(given), ..Default::default() };
    let described = client.describe(request).await?;
    let code = described.code.unwrap_or_default();
    console::warn(&code.warnings);
    if args.plain.service.json {
        let more = json!({"mother_length": code.mother_length, "message_length": code.message_length, "info": described.chosen,
            "decreasing": described.decreasing, "dynamic_frozen": described.dynamic_frozen});
        return Ok(console::print(CodeJson::new(&code).with(more))?);
    }
    Ok(console::print(format_args!(
        "{}\nmother length     {}\nmessage bits      {}\nrate              {:.4}\ndynamic frozen    {}\ndecreasing        {}\nchosen positions  {}",
        console::headline(&code),
        code.mother_length,
        code.message_length,
        f64::from(code.k) / f64::from(code.n),
        described.dynamic_frozen,
        if described.decreasing { "yes" } else { "no" },
        ranges(&described.chosen)
    ))?)
}

fn print_export(exported: &Exported) -> Outcome {
    console::warn(&exported.warnings);
    if !exported.flags.is_empty() {
        console::note(format_args!(
            "warning: a set leaves out the precoding and the rate matching. To read it back, add {}",
            exported.flags.join(" ")
        ));
    }
    if exported.is_reordered {
        console::note(
            "warning: this part leaves out 5G's order of the transmitted bits, which changes no \
             count. A matrix has it",
        );
    }
    let mut out = io::stdout().lock();
    out.write_all(&exported.bytes)?;
    Ok(out.flush()?)
}

pub async fn bound(args: PlainArgs) -> Outcome {
    let bound = args
        .service
        .client()?
        .bound(proto::BoundRequest { code: Some(args::code(&args.code)?) })
        .await?;
    let code = bound.code.unwrap_or_default();
    console::warn(&code.warnings);
    let shares = bound
        .cosets
        .iter()
        .zip(&bound.exponents)
        .map(|(&i, &exponent)| (i, (num_bigint::BigUint::from(1_u8) << exponent).to_string()));
    if args.service.json {
        let cosets: Vec<_> = shares.map(|(i, share)| json!({"i": i, "bound": share})).collect();
        let more = json!({"weight": bound.weight, "bound": bound.bound, "exact": bound.exact, "cosets": cosets});
        return Ok(console::print(CodeJson::new(&code).with(more))?);
    }
    let mut rows = vec![vec!["coset".to_owned(), "share".to_owned()]];
    rows.extend(shares.take(SHOWN_COSETS).map(|(i, share)| vec![i.to_string(), share]));
    let hidden = bound.cosets.len().saturating_sub(SHOWN_COSETS);
    Ok(console::print(format_args!(
        "{}\nleast row weight  {}\nbound             {} ({})\n\n{}{}",
        console::headline(&code),
        bound.weight,
        bound.bound,
        if bound.exact {
            "exact"
        } else {
            "not known to be exact; `dmin count` gives the distance and the count"
        },
        console::table(&rows),
        if hidden > 0 {
            format!("\nand {hidden} more; --json has them all")
        } else {
            String::new()
        }
    ))?)
}

/// Prints as the plan arrives, since a long code has millions of subtasks.
pub async fn plan(args: PlainArgs) -> Outcome {
    let request = proto::PlanRequest { code: Some(args::code(&args.code)?) };
    let mut parts = args.service.client()?.stream(request);
    let mut out = io::BufWriter::new(io::stdout().lock());
    let mut separator = "";
    while let Some(part) = parts.next().await.transpose()? {
        if let Some(code) = &part.code {
            console::warn(&code.warnings);
            match args.service.json {
                true => write!(
                    out,
                    "{},\"subtasks\":[",
                    json!(CodeJson::new(code)).to_string().strip_suffix('}').unwrap_or("{")
                ),
                false => {
                    writeln!(out, "{}\n{:>7} {:>7}  list size", console::headline(code), "i", "j")
                }
            }?;
        }
        for proto::Subtask { i, j, list_size } in part.subtasks {
            match args.service.json {
                true => {
                    write!(out, "{separator}{}", json!({"i": i, "j": j, "list_size": list_size}))
                }
                false => writeln!(
                    out,
                    "{i:>7} {:>7}  {list_size:>9}",
                    j.map_or("-".to_owned(), |j| j.to_string())
                ),
            }?;
            separator = ",";
        }
        if part.last {
            out.write_all(if args.service.json { b"]}\n" } else { b"" })?;
            return Ok(out.flush()?);
        }
    }
    Err(Failure::cut())
}
