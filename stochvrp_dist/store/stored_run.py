"""A run folder, opened: what `evaluate` and `dispatch` need of it."""

from stochvrp_dist.errors import InputError
from stochvrp_dist.model.demand.history import History
from stochvrp_dist.model.demand.settings import StorableModel, for_problem, model_from_json
from stochvrp_dist.model.problem import RoutingProblem
from stochvrp_dist.options.table import Conventions, PlanOptions, SiteOptions
from stochvrp_dist.store import run_folder
from stochvrp_dist.store.folder import Folder
from stochvrp_dist.store.identity import Fingerprints
from stochvrp_dist.store.manifest import RUN, Manifest, reporting_damage, require_unchanged


class StoredRun:
    def __init__(self, folder: Folder, manifest: Manifest) -> None:
        self.folder, self.manifest = folder, manifest
        self.problem = run_folder.read_problem(folder, manifest)
        with reporting_damage(folder, RUN.file):
            self.conventions = Conventions.from_record(manifest["conventions"])
            self.options = PlanOptions.from_record(manifest["settings"])
            self.recourse = str(manifest["settings"]["recourse"])
            self.keys = tuple(map(str, manifest["demand"].get("keys", ())))
            self.has_model = manifest["demand"].get("model") is not None
            roles = ("sites", *SiteOptions().sources())
            self.site_fingerprints: Fingerprints = {
                r: f for r, f in manifest["inputs"].items() if r in roles
            }
        self.plan = run_folder.read_plan(folder, self.problem, self.options.by, self.keys)

    def priced_days(self) -> History:
        require_unchanged(self.folder, RUN, self.manifest)
        return run_folder.read_held_out_days(self.folder, self.problem.sites, self.has_model)

    def history(self) -> History:
        require_unchanged(self.folder, RUN, self.manifest)
        return run_folder.read_orders(self.folder, run_folder.HISTORY, self.problem.sites)

    def model(self, problem: RoutingProblem) -> StorableModel:
        with reporting_damage(self.folder, RUN.file):
            # A run that does not say drew no order above the capacity.
            demand = self.manifest["demand"]
            largest = float(demand.get("largest_draw", self.problem.capacity))
            model = model_from_json(
                demand["model"],
                self.problem.sites,
                largest if self.problem.is_plain else problem.largest_order,
            )
        if model.runs_user_code:
            raise InputError(
                f"{self.folder} was planned with a sampler of your own, and code is never run on a "
                "folder's word.\nName the sampler again with --demand package.module:function, "
                "or pass --days FILE."
            )
        return for_problem(model, problem)
