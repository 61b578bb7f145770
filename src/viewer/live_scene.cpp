#include "viewer/live_scene.hpp"

#include <mperl/map.hpp>

#include "kinematics/state_data.hpp"
#include "numeric/eigen.hpp"
#include "support/files.hpp"
#include "support/json_integer.hpp"
#include "viewer/drawing.hpp"

namespace mperl::detail {
namespace {

double steady_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

Vec3d vector_in(const Json& request, const char* key) {
  const auto entries = request.value(key, std::array<double, 3>{});
  return {entries[0], entries[1], entries[2]};
}

}  // namespace

LiveScene::LiveScene(const Robot& robot, std::optional<RobotFile> file, ViewerOptions options)
    : options_(std::move(options)), file_(std::move(file)), posing_(robot, options_.frame_name) {
  draw();
  worker_ = std::thread([this] { work(); });
}

LiveScene::~LiveScene() {
  close();
  worker_.join();
}

void LiveScene::close() {
  stop_ = true;
  const std::lock_guard lock(mutex_);
  closed_ = true;
  changed_.notify_all();
}

void LiveScene::draw() {
  meshes_.clear();
  Json drawing = drawing_of(posing_.robot.model(), meshes_);
  drawing["edition"] = ++edition_;
  drawing["leftOut"] = posing_.left_out();
  drawing["numbers"] = Json::array();
  for (size_t i = 0; file_ && i < file_->numbers().size(); ++i) {
    const RobotFile::Number& number = file_->numbers()[i];
    drawing["numbers"].push_back(
        {{"group", number.group}, {"label", number.label}, {"value", number.value}, {"unit", number.unit}});
  }
  drawing_ = json_text(drawing);
}

void LiveScene::publish() {
  if (activity_ == Activity::recording && !recording_.add(steady_seconds(), posing_.robot, posing_.tip)) {
    activity_ = Activity::idle;
    message_ = "the recording is full";
  }
  ++revision_;
  snapshot_.clear();
  changed_.notify_all();
}

const std::string& LiveScene::snapshot_now() {
  if (!snapshot_.empty()) return snapshot_;
  constexpr const char* activities[] = {"idle", "recording", "replaying", "sending"};
  Json json = posing_.readings();
  json.update({{"revision", revision_},
               {"edition", edition_},
               {"message", message_},
               {"fileError", file_error_},
               {"edited", file_ && file_->is_edited()},
               {"activity", activities[static_cast<int>(activity_)]},
               {"samples", recording_.samples().size()},
               {"hardware", !options_.machine ? "none"
                            : machine_        ? "armed"
                                              : "disarmed"}});
  return snapshot_ = json_text(json);
}

std::string LiveScene::snapshot(long after) {
  std::unique_lock lock(mutex_);
  changed_.wait_for(lock, std::chrono::seconds(5), [&] { return revision_ != after || closed_; });
  return snapshot_now();
}

std::string LiveScene::drawing() {
  const std::lock_guard lock(mutex_);
  return drawing_;
}

std::string LiveScene::mesh_file(size_t index) {
  const std::lock_guard lock(mutex_);
  if (index >= meshes_.size()) throw Error("the robot has no such mesh");
  return meshes_[index];
}

std::string LiveScene::mesh(size_t index) { return read_file(mesh_file(index), size_t{256} << 20); }
std::string LiveScene::triangles(size_t index) { return triangle_bytes(mesh_file(index)); }

std::string LiveScene::workspace() {
  std::unique_lock lock(mutex_);
  const Robot robot = posing_.robot;
  MapOptions options;
  options.frame = posing_.tip;
  options.refinements = 0;
  lock.unlock();
  Json cells = Json::array();
  try {
    const WorkspaceMap map(robot.model(), robot.state(), options);
    for (size_t i = 0; i < map.size(); ++i) {
      const MapCell cell = map[i];
      if (cell.reachable)
        cells.push_back({cell.position[0], cell.position[1], cell.position[2], cell.size, cell.msv, cell.parallel});
    }
  } catch (const Error& error) {
    return json_text({{"cells", cells}, {"error", error.what()}});
  }
  return json_text({{"cells", cells}, {"error", ""}});
}

std::string LiveScene::recording_csv() {
  const std::lock_guard lock(mutex_);
  return recording_.csv(posing_.robot.model());
}

void LiveScene::show(const State& state) {
  const std::lock_guard lock(mutex_);
  data_of(posing_.robot.model(), state);
  posing_.robot.state() = state;
  publish();
}

Robot LiveScene::robot() {
  const std::lock_guard lock(mutex_);
  Robot copy(posing_.robot.model());
  copy.state() = posing_.robot.state();
  return copy;
}

// The new robot takes the old one's actuator values if it can. What was recorded or armed was for the old one.
void LiveScene::replace_model(const Model& model) {
  Posing next(Robot(model), options_.frame_name);
  NamedValues values;
  for (const std::string& name : model.actuator_names()) {
    if (posing_.robot.model().data().parameter_indices.contains(name)) values.emplace_back(name, posing_.robot[name]);
  }
  next.robot.actuate(values);
  posing_ = std::move(next);
  recording_ = {};
  machine_.reset();
  activity_ = Activity::idle;
  draw();
}

std::string LiveScene::pose_by_hand(const std::string& action, const Json& request) {
  const FrameId frame = request.contains("frame") ? FrameId{integer_in(request["frame"], "the frame")} : posing_.tip;
  if (action == "drag") return posing_.drag(Target(to_eigen(vector_in(request, "to"))).on(frame));
  if (action == "slide")
    return posing_.slide({{request.at("name").get<std::string>(), request.at("value").get<double>()}});
  if (action == "solution" || action == "assembly") return posing_.step_through(action == "assembly");
  if (action == "nudge") {
    const Rigidd now = from_pose(posing_.robot.pose(frame));
    const Vec3d shift = vector_in(request, "shift"), turn = vector_in(request, "turn");
    const Target target = Target(to_pose({rotation_of(turn) * now.rotation, now.position + shift})).on(frame);
    const bool is_free = posing_.robot.model().mobility().freedoms >= 6 && frame == posing_.tip;
    return posing_.drag(target.only(turn == Vec3d{}               ? (is_free ? Axes::pose : Axes::position)
                                    : is_free || shift != Vec3d{} ? Axes::pose
                                                                  : Axes::orientation));
  }
  if (action == "pin") {
    posing_.toggle_pin(frame);
  } else if (action == "release" || action == "home") {
    posing_.release_pins();
    if (action == "home") posing_.set_values(posing_.robot.model().home());
  } else {
    throw Error("there is no such action");
  }
  return "";
}

void LiveScene::arm() {
  if (!options_.machine) throw Error("no hardware is attached");
  MachineOptions options = *options_.machine;
  options.progress = [this](double fraction) { return show_progress(fraction); };
  machine_ = std::make_unique<Machine>(posing_.robot.model(), options);
}

void LiveScene::carry_out(const std::string& action, const Json& request) {
  if (action == "stop") {
    if (activity_ == Activity::sending) return;  // The worker ends it.
    activity_ = Activity::idle;
    machine_.reset();
    return;
  }
  if (activity_ == Activity::replaying || activity_ == Activity::sending)
    throw Error("the robot is moving; stop it first");
  if (request.value("edition", Json(edition_)) != edition_) throw Error("the robot has just changed; try again");
  if (action == "record") {
    if (activity_ == Activity::idle) recording_ = {};
    activity_ = activity_ == Activity::idle ? Activity::recording : Activity::idle;
  } else if (action == "replay" || action == "send") {
    if (recording_.samples().empty()) throw Error("nothing has been recorded");
    if (action == "send" && !machine_) throw Error("the hardware is not armed");
    posing_.release_pins();
    activity_ = action == "send" ? Activity::sending : Activity::replaying;
    replay_start_ = steady_seconds();
  } else if (action == "arm") {
    stop_ = false;
    machine_.reset();
    arm();
  } else if (action == "edit" || action == "save") {
    if (!file_) throw Error("this robot has no file");
    if (action == "save") return file_->save();
    replace_model(file_->edit(integer_in(request.at("number"), "the number"), request.at("value").get<double>()));
  } else {
    message_ = pose_by_hand(action, request);
  }
}

std::string LiveScene::command(const std::string& text) {
  // A request is a flat object, so this also bounds the parser's depth.
  if (std::ranges::count(text, '[') + std::ranges::count(text, '{') > 32) throw Error("the request is malformed");
  try {
    const Json request = Json::parse(text);
    const std::string action = request.at("action");
    if (action == "stop") stop_ = true;  // Before the lock, so that nothing delays it.
    const std::lock_guard lock(mutex_);
    message_.clear();
    try {
      carry_out(action, request);
    } catch (const std::runtime_error& error) {
      message_ = error.what();
    }
    publish();
    return snapshot_now();
  } catch (const Json::exception&) {
    throw Error("the request is malformed");
  }
}

void LiveScene::reload() {
  try {
    if (file_) replace_model(file_->load());
    file_error_.clear();
  } catch (const Error& error) {
    file_error_ = error.what();
  }
  publish();
}

void LiveScene::replay_step() {
  const auto& samples = recording_.samples();
  const auto next = std::ranges::upper_bound(samples, steady_seconds() - replay_start_, {}, &Recording::Sample::time);
  if (next == samples.end()) activity_ = Activity::idle;
  posing_.set_values(view_of((next == samples.begin() ? next : next - 1)->values));
  publish();
}

// The machine's thread must not wait, so the picture skips a beat when the scene is busy.
bool LiveScene::show_progress(double fraction) {
  if (const std::unique_lock lock(mutex_, std::try_to_lock); lock && playing_) {
    std::vector<double> actuators(posing_.robot.model().actuators().size());
    playing_->sample(fraction * playing_->duration(),
                     Eigen::Map<Eigen::VectorXd>(actuators.data(), std::ssize(actuators)));
    actuate(posing_.robot.model(), posing_.robot.state(), view_of(actuators),
            {.tolerance = 1e-4, .restarts = 0, .explain = false});  // Good enough for a picture.
    publish();
  }
  return !stop_;
}

// While the activity is `sending`, nothing else touches the machine, the recording or the model.
void LiveScene::send(std::unique_lock<std::mutex>& lock) {
  const Model model = posing_.robot.model();
  const Path path = recording_.path(model, posing_.tip);
  State state(model);
  std::string outcome;
  lock.unlock();
  try {
    machine_->read(state);
    const Plan planned = plan(model, state, path, machine_->plan_options());
    if (!planned.trajectory) throw Error("nothing was sent: " + planned.reason);
    lock.lock();
    posing_.robot.state() = state;
    playing_ = planned.trajectory;
    lock.unlock();
    outcome = !stop_ && machine_->play(state, *planned.trajectory) ? "the hardware has played the recording"
                                                                   : "the hardware was stopped";
    machine_->read(state);
    lock.lock();
    posing_.robot.state() = state;
  } catch (const std::runtime_error& error) {
    if (!lock) lock.lock();
    outcome = error.what();
  }
  message_ = outcome;
  playing_.reset();
  machine_.reset();  // Each run needs its own arming.
  activity_ = Activity::idle;
  publish();
}

void LiveScene::work() {
  std::unique_lock lock(mutex_);
  while (!closed_) {
    if (activity_ == Activity::sending) send(lock);
    if (activity_ == Activity::replaying) replay_step();
    if (file_ && file_->has_changed()) reload();
    const Activity before = activity_;
    changed_.wait_for(lock, std::chrono::milliseconds(before == Activity::replaying ? 16 : 200),
                      [&] { return closed_ || activity_ != before; });
  }
}

}  // namespace mperl::detail
