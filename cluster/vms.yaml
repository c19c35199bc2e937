# Virtual machines on AWS, by Ray's cluster launcher. The workers are spot instances.
#
#   mkdir -p ~/.ray && (umask 077 && openssl rand -hex 32 > ~/.ray/auth_token)
#   export RAY_AUTH_TOKEN_PATH=~/.ray/auth_token
#   ray up cluster/vms.yaml
#   ray dashboard cluster/vms.yaml &
#   stochvrp submit jobs/large.toml --address http://127.0.0.1:8265 --workers 64 --out s3://BUCKET/large
#   ray down cluster/vms.yaml
#
# Set the image to one that you built from cluster/Dockerfile, and the region.
cluster_name: stochvrp
max_workers: 4
provider:
  type: aws
  region: eu-west-1
auth:
  ssh_user: ubuntu
docker:
  image: stochvrp:latest
  container_name: stochvrp
  run_options:
    - --env=RAY_AUTH_MODE=token
    - --env=RAY_AUTH_TOKEN_PATH=/home/ray/.ray/auth_token
file_mounts:
  /home/ray/.ray/auth_token: ~/.ray/auth_token
head_node_type: head
available_node_types:
  head:
    resources: {CPU: 0} # the driver has it to itself
    node_config:
      InstanceType: m7a.xlarge
  worker:
    min_workers: 4
    max_workers: 4
    resources: {}
    node_config:
      InstanceType: c7a.4xlarge
      InstanceMarketOptions: {MarketType: spot}
setup_commands: []
head_setup_commands:
  - pip install --user boto3 # for the autoscaler
head_start_ray_commands:
  - ray start --head --port=6379 --autoscaling-config=~/ray_bootstrap_config.yaml
worker_start_ray_commands:
  - ray start --address=$RAY_HEAD_IP:6379
