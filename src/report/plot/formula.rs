//! Formulas between dollars, as in `$\tau_1$`.
//!
//! Each letter of a formula becomes one private-use character that holds its setting too. So text
//! can be wrapped or shortened anywhere, and no formula comes apart.

use std::iter::Peekable;
use std::str::Chars;

/// The first private character, and how many letters each setting has.
const FIRST: u32 = 0xF_0000;
const LETTERS: u32 = 0x2300;

/// Braces and scripts within more than so many others make no formula.
const DEEPEST: usize = 8;

const SYMBOLS: &str = "alpha α beta β gamma γ delta δ epsilon ϵ varepsilon ε zeta ζ eta η theta θ \
    vartheta ϑ iota ι kappa κ lambda λ mu μ nu ν xi ξ pi π rho ρ sigma σ tau τ upsilon υ phi ϕ varphi φ \
    chi χ psi ψ omega ω Gamma Γ Delta Δ Theta Θ Lambda Λ Xi Ξ Pi Π Sigma Σ Upsilon Υ Phi Φ Psi Ψ Omega Ω \
    ell ℓ infty ∞ le ≤ leq ≤ ge ≥ geq ≥ ne ≠ approx ≈ sim ∼ times × cdot · pm ± to → ast ∗ star ∗ \
    prime ′ min min max max log log ln ln exp exp";

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Setting {
    pub is_italic: bool,
    /// -1 in a subscript, and 1 in a superscript.
    pub level: i32,
}

impl Setting {
    /// Over that of plain text.
    pub(super) fn size(self) -> f64 {
        if self.level == 0 { 1.0 } else { 0.72 }
    }

    /// From the baseline, over the size of plain text.
    pub(super) fn rise(self) -> f64 {
        [-0.18, 0.0, 0.34][(self.level + 1) as usize]
    }

    fn applied_to(self, letter: char) -> char {
        let number = 2 * (self.level + 1) as u32 + u32::from(self.is_italic);
        let own = Some(u32::from(letter)).filter(|&it| it < LETTERS && letter != ' ');
        own.and_then(|it| char::from_u32(FIRST + number * LETTERS + it))
            .unwrap_or(letter)
    }
}

/// The letter that a character of [`set`] text stands for.
pub(super) fn read(character: char) -> (char, Setting) {
    let Some(code) = u32::from(character)
        .checked_sub(FIRST)
        .filter(|&it| it < 6 * LETTERS)
    else {
        return (character, Setting::default());
    };
    let (letter, number) = (char::from_u32(code % LETTERS), code / LETTERS);
    (
        letter.unwrap_or(character),
        Setting {
            is_italic: number % 2 == 1,
            level: number as i32 / 2 - 1,
        },
    )
}

/// Text with its formulas set. Dollars that hold none, as in `$5 to $10`, stay as they are.
pub(super) fn set(text: &str) -> String {
    let (mut done, mut rest) = (String::new(), text);
    while let Some((before, after)) = rest.split_once('$') {
        let is_formula = |(inside, after): &(&str, &str)| {
            !inside.is_empty()
                && inside.trim() == *inside
                && !after.starts_with(|it: char| it.is_ascii_digit())
        };
        let found = after
            .split_once('$')
            .filter(|it| is_formula(it) && !before.ends_with('\\'));
        let formula = found.and_then(|(inside, after)| {
            let (mut letters, mut own) = (inside.chars().peekable(), String::new());
            while letters.peek().is_some() {
                own += &atom(
                    &mut letters,
                    Setting {
                        is_italic: true,
                        level: 0,
                    },
                    0,
                )?;
            }
            Some((own, after))
        });
        done += before.strip_suffix('\\').unwrap_or(before);
        let (own, after) = formula.unwrap_or((Setting::default().applied_to('$').into(), after));
        done += &own;
        rest = after;
    }
    done + rest
}

/// One letter, command, script or group.
fn atom(letters: &mut Peekable<Chars>, setting: Setting, depth: usize) -> Option<String> {
    let within = |letters: &mut Peekable<Chars>, setting| atom(letters, setting, depth + 1);
    let upright = Setting {
        is_italic: false,
        ..setting
    };
    // As in TeX, digits, signs and Greek capitals stand upright.
    let plain = |it: char| match it.is_ascii_alphabetic() || it.is_lowercase() {
        true => setting.applied_to(it),
        false => upright.applied_to(it),
    };
    match letters.next().filter(|&it| it != '}' && depth < DEEPEST)? {
        '_' => within(
            letters,
            Setting {
                level: -1,
                ..setting
            },
        ),
        '^' => within(
            letters,
            Setting {
                level: 1,
                ..setting
            },
        ),
        '{' => {
            let mut group = String::new();
            while letters.next_if_eq(&'}').is_none() {
                group += &within(letters, setting)?;
            }
            Some(group)
        }
        '\\' => {
            let name = String::from_iter(std::iter::from_fn(|| {
                letters.next_if(char::is_ascii_alphabetic)
            }));
            match name.as_str() {
                "" => letters
                    .next()
                    .map(|it| plain(if it == ',' { ' ' } else { it }).into()),
                "mathrm" | "text" => within(letters, upright),
                _ => {
                    let words = Vec::from_iter(SYMBOLS.split(' '));
                    let symbol = words.chunks(2).find(|it| it[0] == name)?[1];
                    let own = |it| {
                        if symbol == name {
                            upright.applied_to(it)
                        } else {
                            plain(it)
                        }
                    };
                    Some(symbol.chars().map(own).collect())
                }
            }
        }
        '-' => Some(plain('−').into()),
        letter => Some(plain(letter).into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each letter, after `/` if it slants, and after its script's mark.
    fn spelled(text: &str) -> String {
        let spell = |(letter, it): (char, Setting)| {
            let marks = [
                ["_", "", "^"][(it.level + 1) as usize],
                ["", "/"][usize::from(it.is_italic)],
            ];
            format!("{}{letter}", marks.concat())
        };
        assert_eq!(set(&set(text)), set(text));
        set(text).chars().map(read).map(spell).collect()
    }

    #[test]
    fn a_formula_has_greek_letters_and_scripts() {
        assert_eq!(spelled(r"delay $\tau_1$ (s)"), "delay /τ_1 (s)");
        assert_eq!(
            spelled(r"$P_\mathrm{tx}^{-2} = \Omega_{\max}$"),
            "/P_t_x^−^2 = Ω_m_a_x"
        );
    }

    #[test]
    fn other_dollars_stay_text() {
        for text in [
            "$5 to $10",
            "$5-$10",
            "a $ b $ c",
            r"$\unknown$",
            "$x^$",
            "${x$",
            "$$",
            "US$",
        ] {
            assert_eq!(spelled(text), text);
        }
        assert_eq!(spelled(r"\$x\$"), "$x$");
    }
}
