"""Networks whose genes are taps, and which feed their forecasts back."""

import itertools
import math
import random
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

from taef.learners.learnt import LEARNT
from taef.search.evidence import borne_out, resolution
from taef.search.fitness import Controls, TrainedNetwork, by_rank
from taef.search.genes import AnyGenome, Chromosome, TapSlots
from taef.search.individual import Individual
from taef.search.operators import Genes
from taef.search.plugins import checked_loss, checked_trainers
from taef.search.recursive.elite import averaging_well
from taef.search.recursive.genome import Genome
from taef.search.recursive.mutation import TapMutation
from taef.search.recursive.network import Network
from taef.search.recursive.options import Options
from taef.search.recursive.problem import Problem
from taef.search.recursive.scoring import Scorer
from taef.search.recursive.seeds import Seeds
from taef.search.recursive.training import Training
from taef.search.recursive.views import Preparations
from taef.search.settings import Settings
from taef.search.space import Aim, Space

SEASON = 12  # in a shipped genome, this lag stands for the series' own season
_MOST_TAPS, _VALUES_PER_TAP = 20, 20
_TAP_MUTATIONS = 0.75  # the share of mutations that change a tap, where there are inputs
_ROWS_TO_FINISH = 120  # on fewer, brief training has converged
_MORE_ROWS = 4  # that the elite learns from, for each of a trial's
_PRUNING_SHARE = 0.1  # of a user's limit, left for trying the winner without each of its taps
_MOST_PRUNED_AGAIN = 6  # taps; a larger winner has had them dropped by mutation all along
_GENOMES_PER_PRECISION = 0.1  # one step ahead, folds that tell errors 3% apart earn 111
_FEWEST_WITH_TAPS, _MOST_COVARIATES = 60, 5
_VALUES_PER_GENOME = 3  # independent ones, for each that is tried before any has earned more
_SHARE_AT_PAR, _STEEPNESS = 0.45, 12  # of the budget: all at 0.93 of the rivals' error, 5% at 1.2
_VALUES_TO_PRUNE = 15  # fewer cannot show what one tap adds
_NICHE = 0.4  # the most of a population that may prepare the series alike
_MOST_STRANGERS = 2  # for each bred genome, however cheap they are
_RESIZINGS, _BORROWED = 0.3, 0.3  # shares of the other mutations, and of the other parent's taps


class RecursiveSpace(Space):
    name = "recursive"

    def __init__(
        self,
        problem: Problem,
        settings: Settings,
        controls: Controls,
        seeds: Sequence[Genome] = (),
        stored: Sequence[Network] = (),
        beside_rivals: Callable[[Network], float] | None = None,
    ) -> None:
        """`seeds` join the first population. `stored` networks are all of it, weights too.

        `beside_rivals` gives a network's error over that of the best of the ensemble's others.
        """
        self._problem, self._views = problem, Preparations(problem, problem.cut)
        self._options = options = Options(
            problem, settings.recursive_trainers, settings.max_lags, settings.max_hidden
        )
        # With the calendar alone, there is no delay or memory to search for.
        self._tapping = any(len(signal.delays) > 1 for signal in options.signals)
        self._training = Training(self._views, settings.search_rows, checked_trainers(settings))
        self._scorer = Scorer(self._views, self._training.times, checked_loss(settings))
        # The forecasts of a long horizon share their errors.
        self._independent = self._scorer.targets.size / math.sqrt(problem.horizon)
        (least, most), population = settings.budgets, settings.recursive_population
        least = max(least, min(int(self._independent / _VALUES_PER_GENOME), population))
        leaders = {source.name for source in problem.inputs if source.leader}
        unscanned = any(len(s.delays) > 1 and s.input not in leaders for s in options.signals)
        budget = min(max(least, _FEWEST_WITH_TAPS * unscanned), most)
        super().__init__(
            settings, controls, seed=problem.seed, budget=budget, population=population
        )
        if settings.evaluations:
            self.evaluator.budget -= int(settings.evaluations * _PRUNING_SHARE)
        else:
            self.evaluator.work_allowed = settings.work
        self.lag_limit = options.lag_limit
        slots = min(problem.cut // _VALUES_PER_TAP + 1, _MOST_TAPS) * bool(options.signals)
        self._genes = Chromosome(
            options.lags(self.lag_limit),
            options.genes | {"inputs": list(dict.fromkeys([(), self._views.inputs]))},
            slots=TapSlots(options.signals, options.memories, slots),
        )
        self._mutation = TapMutation(self._views, options.signals, options.memories, self.rng)
        self._stored = {self._genes.fitted(network.genome): network for network in stored}
        self._seeds = [network.genome for network in stored] or self._found(seeds)
        seeded = options.longest_in_run(lag for seed in self._seeds for lag in seed.lags)
        self.first_max_lags = max(options.first_max_lags, seeded)
        self._finished: set[Genome] = set()
        self._milestone: TrainedNetwork | None = None  # the last leader whose gain was borne out
        self._allowance, self._beside_rivals = False, beside_rivals
        self._earned: float = self.evaluator.budget
        self._standing = math.inf  # the least ratio that `beside_rivals` has given

    def allow_as_much_as(self, other: Space) -> None:
        """For a control: it may train as many genomes as that search did, and do as much work."""
        self._allowance = True
        self.evaluator.budget = len(other.evaluator.archive) * _MOST_STRANGERS
        self.evaluator.work_allowed = other.evaluator.work
        self.settings = replace(self.settings, patience=self.evaluator.budget)

    def _found(self, given: Sequence[Genome]) -> list[Genome]:
        options = self._options
        seeds = Seeds(self._genes.lags, options.genes, self._views, self._scorer)
        plain = seeds.best(max(self.population // 2, 2))
        driven = seeds.driven(options.signals, options.memories) if options.signals else []
        # In turn from each source, since a small population has no room for all.
        mixed = itertools.chain(*itertools.zip_longest(plain, driven, given, driven[2:]))
        return list(dict.fromkeys(filter(None, mixed)))

    def chromosome(self, max_lags: int) -> Chromosome:
        barred = set(self._genes.lags) - set(self._options.lags(max_lags))
        return replace(self._genes, barred=frozenset(barred))

    def seeds(self) -> Sequence[Genome]:
        """What least squares finds almost free, and then what has served many other series."""
        shipped = (Genome(**genes) for genes in LEARNT["first population"]["recursive"])
        seeds = [*self._seeds, *map(self.adopted, shipped)]
        if self.settings.trainers and not self._stored:  # each gets a fair trial
            trainers = itertools.cycle(self.settings.recursive_trainers)
            seeds[1:] = [replace(seed, trainer=next(trainers)) for seed in seeds[1:]]
        return seeds

    def adopted(self, genome: Genome) -> Genome:
        """A genome that was evolved on other series, with this one's season and inputs."""
        season = min(self._problem.seasons, default=1)
        lags = {season if lag == SEASON else lag for lag in genome.lags}
        return replace(genome, lags=tuple(sorted(lags)), inputs=self._views.inputs)

    def first_genes(self, chromosome: Chromosome, best: Sequence[AnyGenome]) -> list[Genes]:
        """A later round goes on from the best so far, and spends no trials on strangers."""
        ranked, counts = list[AnyGenome](), Counter[object]()
        for trial in self.evaluator.ranked():
            if counts[trial.genome.recipe] < self.population * _NICHE:
                ranked.append(trial.genome)
                counts[trial.genome.recipe] += 1
        return super().first_genes(chromosome, ranked)

    def random_genes(self, chromosome: Chromosome) -> Genes:
        """Small networks are likelier than large ones, which cost far more to try."""
        genes = chromosome.sparse(self.rng)
        genes[chromosome.switches] **= 3
        if not self._tapping:
            genes[chromosome.head :] = chromosome.slots.encode(())
        return genes

    def train(self, genome: Genome, parent: Network | None = None) -> TrainedNetwork:
        start = parent or self._stored.get(genome)
        return self._scorer.score(self._training.briefly(genome, start))

    def weigh_evidence(self, population: Sequence[Individual]) -> None:
        """Searching on past what the folds can tell apart only finds luckier networks."""
        evaluator, leader = self.evaluator, population[0].trial
        if self.settings.evaluations or self._allowance:
            return
        earned, overlap = 0.0, math.sqrt(self._problem.horizon)
        if self._milestone is None:
            # Each covariate is more to search among. A leader's delay has been found already.
            given = self._problem.inputs.of_kind("known", "past")
            covariates = min(sum(not source.leader for source in given), _MOST_COVARIATES)
            least = resolution([each.trial for each in population[: len(population) // 2]])
            earned = _GENOMES_PER_PRECISION * (1 + 2 * covariates) / (least**2 + 1e-300) / overlap
            self._milestone = leader
        elif self.gained(self._milestone, leader) and borne_out(self._milestone, leader):
            self._milestone, earned = leader, 2 * len(evaluator.archive)
        else:
            return
        earned = min(earned, self._independent)  # a few values can agree by luck
        self._earned = max(self._earned, earned)
        worthwhile = max(self._worthwhile(leader.network), self.population + 2)
        evaluator.budget = int(min(self._earned, worthwhile))

    def _worthwhile(self, leader: Network) -> float:
        """So many genomes. Networks that trail the other members would get little weight anyway."""
        most = self.settings.budgets[1]
        if self._beside_rivals is None or self._earned <= 2 * self.population:
            return most
        self._standing = min(self._standing, max(self._beside_rivals(leader), 0.1))
        return most * min(_SHARE_AT_PAR / self._standing**_STEEPNESS, 1)

    def mate(self, a: Individual, b: Individual, chromosome: Chromosome) -> tuple[Individual, ...]:
        """Each also borrows a few of the other's taps."""
        taps = [chromosome.slots.decode(each[chromosome.head :]) for each in (a, b)]
        for child, kept, offered in zip((a, b), taps, taps[::-1], strict=True):
            borrowed = [tap for tap in offered if tap not in kept and random.random() < _BORROWED]
            child[chromosome.head :] = chromosome.slots.encode([*kept, *borrowed])
        return super().mate(a, b, chromosome)

    def mutate(self, individual: Individual, chromosome: Chromosome) -> tuple[Individual]:
        if self._tapping and random.random() < _TAP_MUTATIONS:
            genome = chromosome.decode(individual)
            taps = self._mutation.mutated(genome.all_taps, individual.trial.network)
            individual[:] = chromosome.encode(genome.tapping(taps))
        elif self._tapping and random.random() < _RESIZINGS:
            individual[chromosome.switches] += random.choice((-1, 1, 2)) / len(
                chromosome.options["hidden"]
            )
        elif self._tapping:
            individual[random.randrange(chromosome.switches, chromosome.head)] = random.random()
        else:
            lags = [at for at, lag in enumerate(chromosome.lags) if lag not in chromosome.barred]
            place = random.choice([*lags, *range(chromosome.switches, chromosome.head)])
            individual[place] = random.random()
        return (individual,)

    def admit(self, population: list[Individual], offspring: Sequence[Individual]) -> None:
        """No one preparation may take over the population, since an elite needs unlike networks."""
        for child in offspring:
            recipe = child.trial.genome.recipe
            alike = [each for each in population if each.trial.genome.recipe == recipe]
            rivals = alike if len(alike) >= len(population) * _NICHE else population
            if child.rank < (worst := max(rivals, key=by_rank)).rank:
                population[[each is worst for each in population].index(True)] = child

    def next_aim(self, aim: Aim, winner: TrainedNetwork, gained: bool) -> Aim:
        max_lags = min(aim.max_lags, self.lag_limit)
        longest = self._options.longest_in_run(winner.genome.lags)
        # The last winner is carried over, and matching itself is not reaching MinFit.
        return aim.after(winner.fitness if gained else 0.0, longest, widen_by=1 + max_lags // 4)

    def elite(self) -> list[tuple[TrainedNetwork, float]]:
        self._finish(self.evaluator.ranked()[: self.settings.finalists])
        if self._independent >= _VALUES_TO_PRUNE:
            self._prune()
        return averaging_well(self.evaluator.ranked(), self._scorer, self.settings.elite)

    def refitted(self, networks: Sequence[Network], length: int) -> list[Network]:
        """Trained on, on the first `length` values."""
        if length == self._problem.cut and self._training.times.size < self.settings.search_rows:
            return list(networks)
        views = self._views if length == self._problem.cut else None
        return refit(networks, self._problem, length, self.settings, views)

    def _finish(self, trials: Sequence[TrainedNetwork]) -> None:
        """Go on from brief training to full training, and keep whichever scores better."""
        brief = [trial for trial in trials if trial.genome not in self._finished]
        if self._problem.cut < _ROWS_TO_FINISH or not brief or self.evaluator.out_of_time():
            return
        full = self.evaluator.controls.map(self._training.fully, [trial.network for trial in brief])
        for pair in zip(brief, map(self._scorer.score, full), strict=True):
            self.evaluator.archive[pair[0].genome] = min(pair, key=lambda either: either.cost)
            self._finished.add(pair[0].genome)

    def _prune(self) -> None:
        """Try the winner without each of its taps: the method asks for the fewest."""
        tried = None
        while (best := self.evaluator.best).genome != tried:
            if self.evaluator.out_of_time() or not self.settings.generations:
                return
            tried, taps = best.genome, best.genome.all_taps
            smaller = [tried.tapping(taps[:at] + taps[at + 1 :]) for at in range(len(taps))]
            if len(tried.lags) == 1:  # it needs a lag, but perhaps not that one
                smaller[0] = replace(tried, lags=(1,))
            trials = self.evaluator.evaluate(smaller, [best] * len(smaller))
            self._finish(sorted(trials, key=by_rank)[:1])
            if len(taps) > _MOST_PRUNED_AGAIN:
                return


def refit(
    networks: Sequence[Network],
    problem: Problem,
    length: int,
    settings: Settings,
    views: Preparations | None = None,
) -> list[Network]:
    """Go on training on the first `length` values."""
    adjusted = any(network.genome.inputs for network in networks)
    views = views or Preparations(problem, length, effects=adjusted)
    training = Training(views, _MORE_ROWS * settings.search_rows, checked_trainers(settings))
    return list(map(training.further, networks))
