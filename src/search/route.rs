//! Chooses the search for a weight limit, by estimated cost.

use super::cost;
use super::engines::basis::Basis;
use super::engines::bit_by_bit::Bitwise;
use super::engines::blocks::{BlockSearch, NodeCodes};
use super::engines::brouwer_zimmermann::{InformationSets, RowSums};
use super::engines::dual::macwilliams;
use super::engines::erasure::Tuned;
use super::engines::exhaustive::Exhaustive;
use super::engines::list_decoding::Scl;
use super::engines::sampling::Sampling;
use super::engines::weights::coset_leaders;
use super::plan::least_ones;
use super::walk::{Node, Search, Stripes};
use super::{ListScope, Plan, Shard, Tally, Walker};
use crate::code::Code;
use crate::error::{Result, too_large};
use crate::gf2::{self, Cpu, Matrix};
use rand::{RngCore, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use std::sync::{Arc, OnceLock};

/// What the user asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Auto,
    /// List decoding at `w_min`, and the bit-by-bit search above it.
    Scl(ListScope),
}

/// What runs. The numbers go into resume tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Tuned = 1,
    ListDecoder = 2,
    Bitwise = 3,
    Blocks = 4,
    Exhaustive = 5,
    Dual = 6,
    BrouwerZimmermann = 7,
    Sampling = 8,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Self::Tuned => "tuned",
            Self::ListDecoder => "list-decoder",
            Self::Bitwise => "bit-by-bit",
            Self::Blocks => "blocks",
            Self::Exhaustive => "exhaustive",
            Self::Dual => "dual",
            Self::BrouwerZimmermann => "brouwer-zimmermann",
            Self::Sampling => "sampling",
        }
    }

    /// Whether it takes as long for any weight limit.
    pub fn ignores_limit(self) -> bool {
        matches!(self, Self::Exhaustive | Self::Dual)
    }
}

/// One search for all nonzero words up to a weight.
#[derive(Clone)]
pub struct Pass {
    pub method: Method,
    pub limit: u32,
    /// The count, where it needs no search.
    pub closed_form: Option<Tally>,
    /// The memory that one cursor may grow to, where that is large.
    pub cursor_bytes: u64,
    /// The estimated work, where there is an estimate.
    pub work: Option<f64>,
    search: Arc<dyn Search>,
}

impl Pass {
    fn new(method: Method, limit: u32, search: impl Search + 'static) -> Self {
        Self {
            method,
            limit,
            closed_form: None,
            cursor_bytes: 0,
            work: None,
            search: Arc::new(search),
        }
    }

    pub fn cursor(&self) -> Box<dyn super::Tree> {
        self.search.clone().cursor()
    }

    pub fn walker(&self, shard: Shard) -> Walker {
        // The work of these trees is far less even than their shares say, so they get finer stripes.
        let unevenness = if matches!(self.method, Method::Blocks | Method::Bitwise) {
            cost::stripes::PRUNED_TREE_UNEVENNESS
        } else {
            1.0
        };
        Walker::new(
            self.cursor(),
            Stripes::new(
                shard,
                cost::stripes::rounds(unevenness * self.work.unwrap_or(f64::INFINITY), shard.count),
            ),
        )
    }

    /// Knuth's estimate of the work, from random paths. It stops early once it is far from `rival`.
    fn estimate(&self, rival: f64) -> f64 {
        let mut tree = self.cursor();
        let mut random = Xoshiro256PlusPlus::seed_from_u64(0);
        let (mut total, mut spent, mut probes) = (0.0, 0.0, 0.0);
        while tree.roots() > 0 {
            let (mut children, mut paths, mut depth) = (tree.roots(), 1.0, 0);
            while children > 0 {
                let mut work = cost::probing::NODE;
                paths *= children as f64;
                children = match tree.enter(depth, random.next_u64() % children, &mut work) {
                    Node::Branch(children)
                        if !tree.count_below(depth, &mut Tally::default(), &mut work) =>
                    {
                        children
                    }
                    _ => 0,
                };
                (total, spent, depth) =
                    (total + paths * work as f64, spent + work as f64, depth + 1);
            }
            probes += 1.0;
            let mean = total / probes;
            if cost::probing::is_enough(probes, spent, mean, rival) {
                return mean;
            }
        }
        0.0
    }
}

/// The searches of one code, and the tables that they share. Every choice is a pure function of
/// the code and the limit, so that replicas and shards agree on it.
pub struct Methods {
    pub code: Arc<Code>,
    engine: Engine,
    memory_limit: u64,
    cpu: Cpu,
    lightest: OnceLock<Result<Pass>>,
    nodes: OnceLock<Arc<NodeCodes>>,
    basis: OnceLock<Arc<Basis>>,
    sets: OnceLock<Arc<InformationSets>>,
    floor: OnceLock<u32>,
    weight_step: OnceLock<u32>,
}

impl Methods {
    pub fn new(code: Arc<Code>, engine: Engine, memory_limit: u64, cpu: Cpu) -> Self {
        let (nodes, basis, sets, floor, weight_step) = Default::default();
        Self {
            code,
            engine,
            memory_limit,
            cpu,
            lightest: OnceLock::new(),
            nodes,
            basis,
            sets,
            floor,
            weight_step,
        }
    }

    /// A weight below which there is no word: `w_min`, unless rate matching changes the weights.
    pub fn floor(&self) -> u32 {
        *self.floor.get_or_init(|| {
            let (info, transmission) = (self.code.precoder.info(), &self.code.transmission);
            if transmission.keeps_weights() {
                return 1 << least_ones(info);
            }
            let floors = transmission.coset_floors();
            info.ones().map(|i| floors[i]).min().unwrap_or(0).max(1)
        })
    }

    /// A number that divides every weight.
    pub fn weight_step(&self) -> u32 {
        *self.weight_step.get_or_init(|| {
            let (transmission, length) = (&self.code.transmission, self.code.mother_length());
            let gcd = |mut a: u32, mut b: u32| {
                while b > 0 {
                    (a, b) = (b, a % b);
                }
                a
            };
            let unit = (0..length).filter_map(|x| transmission.multiplicity(x)).fold(0, gcd);
            let mut parity =
                transmission.positions(|times| times.is_some_and(|times| times / unit % 2 == 1));
            gf2::transposed_transform(parity.words_mut(), length);
            if self.code.precoder.satisfies(&parity) { 2 * unit } else { unit }
        })
    }

    /// The cheapest pass up to `limit`. Without `lists`, it may be one that can only count.
    pub fn pass(&self, limit: u32, lists: bool) -> Result<Pass> {
        let mut limit = limit.min(self.code.length() as u32);
        let floor = self.floor();
        if limit > floor {
            limit -= limit % self.weight_step();
        }
        if limit == floor && self.code.transmission.keeps_weights() {
            return self.lightest.get_or_init(|| self.lightest_pass()).clone();
        }
        let walks_bits = self.engine != Engine::Auto || limit > cost::blocks::MAX_LIMIT;
        let tree = self.force(if walks_bits { Method::Bitwise } else { Method::Blocks }, limit);
        if self.engine != Engine::Auto {
            return tree;
        }
        let (k, n) = (self.code.dimension(), self.code.length());
        let (mut rival, mut rival_work) = (Method::Exhaustive, f64::INFINITY);
        let mut offer = |method, work: f64| {
            if work < rival_work {
                (rival, rival_work) = (method, work);
            }
        };
        // The methods that ignore the limit get a discount, since they end a hunt in one pass.
        if self.has_basis() && k <= cost::exhaustive::MAX_DIMENSION {
            offer(Method::Exhaustive, cost::exhaustive::all(k, n) / cost::exhaustive::DISCOUNT);
        }
        if self.can_eliminate() && !lists && n - k <= cost::exhaustive::MAX_DIMENSION {
            offer(
                Method::Dual,
                cost::exhaustive::all(n - k, n) * 2.0 + cost::basis::elimination(k, n),
            );
        }
        let least = if self.can_eliminate() {
            InformationSets::least_work(k, n, limit)
        } else {
            f64::INFINITY
        };
        let tree_work =
            tree.as_ref().map_or(f64::INFINITY, |tree| tree.estimate(rival_work.min(least)));
        if least < tree_work.min(rival_work) {
            let work = self.sets().work(limit);
            if work < rival_work {
                (rival, rival_work) = (Method::BrouwerZimmermann, work);
            }
        }
        let pass = if rival_work < tree_work { self.force(rival, limit) } else { tree };
        Ok(Pass { work: Some(rival_work.min(tree_work)), ..pass? })
    }

    /// The pass for the words of weight `w_min`.
    fn lightest_pass(&self) -> Result<Pass> {
        let plan = Plan::new(&self.code.precoder);
        let weight = plan.weight();
        if let Engine::Scl(scope) = self.engine {
            let scl = Scl::new(self.code.clone(), plan, scope, self.memory_limit)?;
            return Ok(Pass {
                cursor_bytes: scl.bytes,
                ..Pass::new(Method::ListDecoder, weight, scl)
            });
        }
        // A path costs at most about a nanosecond, as a solve takes many at once.
        let work = Some(plan.size());
        let tuned = Tuned::new(self.code.clone(), self.cpu);
        Ok(Pass {
            closed_form: tuned.closed_form(),
            work,
            ..Pass::new(Method::Tuned, weight, tuned)
        })
    }

    /// A pass by a method that can serve this code and limit.
    pub fn force(&self, method: Method, limit: u32) -> Result<Pass> {
        let (code, cpu) = (&self.code, self.cpu);
        let cursor_bytes = (code.mother_length() * (5 * code.precoder.levels() + 32)) as u64;
        if matches!(method, Method::Bitwise | Method::Blocks) && cursor_bytes > self.memory_limit {
            too_large!(
                "n",
                "a search above w_min needs {} MiB, over the memory limit",
                cursor_bytes >> 20
            );
        }
        Ok(match method {
            Method::Tuned | Method::ListDecoder => self.lightest_pass()?,
            Method::Bitwise => Pass {
                cursor_bytes,
                ..Pass::new(method, limit, Bitwise::new(code.clone(), limit, cpu))
            },
            Method::Blocks => {
                let nodes = self.nodes.get_or_init(|| Arc::new(NodeCodes::new(code.clone())));
                Pass {
                    cursor_bytes,
                    ..Pass::new(
                        method,
                        limit,
                        BlockSearch {
                            codes: nodes.clone(),
                            limit,
                            leaders: coset_leaders(code, limit),
                            cpu,
                        },
                    )
                }
            }
            Method::Exhaustive => Pass::new(
                method,
                limit,
                Exhaustive::new(&self.basis().sent, self.basis().mother.clone(), limit, cpu),
            ),
            Method::Dual => {
                let (dual, _) = self.basis().sent.clone().kernel();
                Pass::new(
                    method,
                    limit,
                    Exhaustive::new(&dual, Matrix::default(), code.length() as u32, cpu),
                )
            }
            Method::BrouwerZimmermann => {
                Pass::new(method, limit, RowSums::new(self.sets().clone(), limit, cpu))
            }
            Method::Sampling => unreachable!("a sample has no limit"),
        })
    }

    /// A look at random information sets for about `work`, if that pays for one.
    pub fn sample(&self, work: f64, round: u64) -> Option<Pass> {
        let sets =
            (work / cost::basis::elimination(self.code.dimension(), self.code.length())) as u64;
        (self.engine == Engine::Auto && self.can_eliminate() && sets > 0).then(|| {
            let seeds = round << 40..(round << 40) + sets;
            Pass::new(
                Method::Sampling,
                u32::MAX,
                Sampling { basis: self.basis().clone(), seeds, cpu: self.cpu },
            )
        })
    }

    /// The code's counts, from the tally of a whole pass.
    pub fn interpret(&self, pass: &Pass, tally: Tally) -> Tally {
        let (k, n) = (self.code.dimension(), self.code.length());
        if pass.method == Method::Dual { macwilliams(&tally, n, n - k, pass.limit) } else { tally }
    }

    fn has_basis(&self) -> bool {
        self.code.dimension() * self.code.length().max(self.code.mother_length())
            <= cost::basis::MAX_BITS
    }

    fn can_eliminate(&self) -> bool {
        self.has_basis()
            && cost::basis::elimination(self.code.dimension(), self.code.length())
                <= cost::basis::MAX_ELIMINATION
    }

    fn basis(&self) -> &Arc<Basis> {
        self.basis.get_or_init(|| Arc::new(Basis::new(&self.code)))
    }

    fn sets(&self) -> &Arc<InformationSets> {
        self.sets.get_or_init(|| Arc::new(InformationSets::new(self.basis().clone())))
    }
}
